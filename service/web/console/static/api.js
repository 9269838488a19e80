// Calls the daemon. The token travels in a header and never in a cookie, so a browser does not
// add it to a request that another site makes.

const TOKEN_KEY = "wardplan.token";
const READ_TIMEOUT_MS = 10_000;

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;
export const keepToken = (secret) => sessionStorage.setItem(TOKEN_KEY, secret);
export const forgetToken = () => sessionStorage.removeItem(TOKEN_KEY);

function failure(problem) {
  return Object.assign(new Error(problem.detail ?? problem.title), { problem });
}

async function call(method, path, body, signal) {
  const headers = {};
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`;
  if (body instanceof Blob) {
    headers["Content-Type"] = "application/octet-stream";
  } else if (body !== undefined) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  // Relative, so that a proxy may serve the daemon under a path of its own.
  const response = await fetch(`.${path}`, { method, headers, body, signal, cache: "no-store" }).catch(() => {
    throw failure({ status: 0, detail: "wardplan does not answer. Try again in a moment." });
  });
  if (response.ok) return response;
  const { status } = response;
  const stated = await response.json().catch(() => ({}));
  throw failure({ title: `wardplan answered with status ${status}.`, ...stated, status });
}

const parsed = (response) => (response.status === 204 ? null : response.json());

// Paths are whole, such as /v1/plan. Errors carry the problem JSON as `.problem`.
export const get = (path) => call("GET", path, undefined, AbortSignal.timeout(READ_TIMEOUT_MS)).then(parsed);
export const post = (path, body) => call("POST", path, body).then(parsed);
export const put = (path, body) => call("PUT", path, body).then(parsed);
export const remove = (path) => call("DELETE", path).then(parsed);

/** A plain link could not carry the token. */
export async function download(path, filename) {
  const response = await call("GET", path);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** It has no time, so the daemon's clock dates it and not the browser's. */
export function cloudEvent(type, data) {
  // crypto.randomUUID is missing on plain HTTP.
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  const id = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return { specversion: "1.0", source: "/console", id, type: `wardplan.${type}`, data };
}

export const send = (...events) => post("/v1/events", events);

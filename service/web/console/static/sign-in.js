import { get, forgetToken, keepToken } from "./api.js";
import { h, problem } from "./dom.js";

/** Takes the secret alone, or its whole NAME:ROLE:SECRET line. */
export function signInForm(onSignedIn) {
  const field = h("input", { id: "token", type: "password", required: true, autocomplete: "current-password" });
  const outcome = h("div");

  async function submit(event) {
    event.preventDefault();
    keepToken(encodeURI(field.value.split(":").at(-1).trim()));
    try {
      await get("/v1/status");
      onSignedIn();
    } catch (error) {
      forgetToken();
      const isWrong = error.problem?.status === 401;
      outcome.replaceChildren(problem(isWrong ? new Error("That token is not known here.") : error));
      field.select();
    }
  }

  return h(
    "form",
    { class: "card sign-in", onsubmit: submit },
    h("h1", {}, "Sign in"),
    h("p", { class: "muted" }, "Use the token that your operations staff gave you. Only this tab keeps it."),
    h("label", { for: "token" }, "Token"),
    field,
    outcome,
    h("button", { class: "button primary" }, "Sign in"),
  );
}

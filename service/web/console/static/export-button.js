import { download } from "./api.js";
import { h } from "./dom.js";

/** Saves one of /v1/exports, such as calls.xlsx. */
export function exportButton(context, label, file) {
  const save = () =>
    download(`/v1/exports/${file}`, `${context.site.id}-${file}`).catch((error) => context.announce(error.message));
  return h("button", { class: "button", type: "button", onclick: save }, label);
}

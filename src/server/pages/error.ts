import { STATUS_CODES } from "node:http";
import { markup } from "./html.js";
import type { Page } from "./layout.js";
import { notice } from "./parts.js";

export function errorPage(status: number, code: string, message: string): Page {
  const title = STATUS_CODES[status] ?? "Error";
  return {
    title,
    trail: [["Integrations", "/"]],
    content: markup`<div class="heading"><h1>${title}</h1></div>${notice("bad", code, markup`<pre>${message}</pre>`)}`,
  };
}

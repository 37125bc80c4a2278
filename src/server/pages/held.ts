import type { Run } from "../../ledger/run.js";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import { notice, postButton } from "./parts.js";

export const decisionButtons = ({ id }: Run): Content => [
  postButton("Cancel run", `${paths.run(id)}/cancel`, "danger"),
  postButton("Approve and write", `${paths.run(id)}/approve`, "primary"),
];

export function heldNotice({ hold, status, guard }: Run): Content {
  if (hold === undefined) return undefined;
  const limits = markup`<ul>${hold.breaches.map(({ message }) => markup`<li>${message}</li>`)}</ul>`;
  if (status === "held")
    return notice("warn", "Held. Nothing was written.", markup`Below is what the run would do.${limits}`);
  return notice("plain", guard === "approved" ? "Held, and then approved." : "It was held.", limits);
}

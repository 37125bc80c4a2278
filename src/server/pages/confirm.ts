import { describeOrg, type OrgIdentity } from "../../salesforce/identity.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { actionForm, hiddenFields } from "./parts.js";

export interface Question {
  /** Such as "Run erp-sync now?" */
  title: string;
  /** What will be written. */
  detail?: Content;
  /** The text of the button that goes ahead. */
  button: string;
  /** The page to go back to instead. */
  back: string;
}

/** The form that was sent, to be sent again. */
export interface Resend {
  action: string;
  fields: [name: string, value: string][];
}

export function confirmPage(question: Question, org: OrgIdentity | undefined, resend: Resend): Page {
  const { title, detail, button, back } = question;
  const where =
    org === undefined
      ? "This server has no Salesforce login, so it cannot tell which org its workers write to. It may be production."
      : markup`This writes to <strong>${describeOrg(org)}</strong>.`;
  const controls = markup`${hiddenFields(resend.fields)}<button class="primary">${button}</button>
    <a class="button" href="${back}">Go back</a>`;
  return {
    title,
    content: markup`<section class="card question"><h1>${title}</h1><p>${where}</p>
      ${detail && markup`<div>${detail}</div>`}${actionForm(resend.action, controls, { class: "buttons" })}</section>`,
  };
}

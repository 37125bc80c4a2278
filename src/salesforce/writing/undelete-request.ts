import { SaxesParser } from "saxes";
import type { ApiError } from "../connection/failures.js";
import type { OrgRequest } from "../connection/request.js";
import type { Org } from "../org.js";
import { soapRequest, xmlText } from "../soap.js";
import type { Write } from "../write.js";
import type { Saved } from "./collection-request.js";

/** Takes records out of the Recycle Bin, which only the SOAP API can do. */
export function undeleteRequest(org: Org, object: string, writes: Write[]): OrgRequest<Saved[]> {
  const ids = writes.map(({ id }) => id ?? "");
  return soapRequest(org, {
    body: `<undelete>${ids.map((id) => `<ids>${xmlText(id)}</ids>`).join("")}</undelete>`,
    effect: "once",
    writes: { object, records: ids.length },
    read: (xml) => readResults(xml, ids),
  });
}

/** A failed result has no Id, so results are matched by their place. */
function readResults(xml: string, ids: string[]): Saved[] | undefined {
  const results: { success?: string; errors: ApiError[] }[] = [];
  const parser = new SaxesParser({ xmlns: true });
  let text = "";
  parser.on("opentag", ({ local }) => {
    text = "";
    if (local === "result") results.push({ errors: [] });
    if (local === "errors") results.at(-1)?.errors.push({ code: "", message: "", fields: [] });
  });
  parser.on("text", (piece) => (text += piece));
  parser.on("closetag", ({ local }) => {
    const result = results.at(-1);
    const error = result?.errors.at(-1);
    if (result && local === "success") result.success = text.trim();
    if (error && local === "statusCode") error.code = text.trim();
    if (error && local === "message") error.message = text;
  });
  try {
    parser.write(xml).close();
  } catch {
    return undefined;
  }
  if (results.length !== ids.length || results.some(({ success }) => success === undefined)) return undefined;
  return results.map(({ success, errors }, place) =>
    success === "true" ? { id: ids[place]!, created: true } : { errors },
  );
}

import { SaxesParser } from "saxes";
import { failureOf, type Refusal, type Setback } from "./failures.js";

/** SOAP gives every fault the status 500. These are the statuses that REST has for the same codes. */
const REST_STATUS: Record<string, number> = {
  INVALID_SESSION_ID: 401,
  REQUEST_LIMIT_EXCEEDED: 403,
  UNKNOWN_EXCEPTION: 500,
  SERVER_UNAVAILABLE: 503,
};

/** What a SOAP fault means. Undefined for any other text. */
export function soapFailure(xml: string): Setback | Refusal | undefined {
  const texts = new Map<string, string>();
  const parser = new SaxesParser();
  let element = "";
  parser.on("opentag", ({ name }) => (element = name));
  parser.on("closetag", () => (element = ""));
  parser.on("text", (text) => texts.set(element, text));
  try {
    parser.write(xml).close();
  } catch {
    return undefined;
  }
  const errorCode = texts.get("faultcode")?.replace(/^.*:/, "");
  if (errorCode === undefined) return undefined;
  const message = texts.get("faultstring")?.replace(`${errorCode}: `, "");
  return failureOf(REST_STATUS[errorCode] ?? 400, [{ errorCode, message }]);
}

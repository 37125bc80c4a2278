import { LoadstoneError } from "../../problems/error.js";
import { fetchBlob } from "../../salesforce/blob.js";
import type { Org } from "../../salesforce/org.js";
import type { FileField } from "./soql-cells.js";

/** The most that Salesforce takes back as base64 in JSON. */
const MAX_FILE_BYTES = 37_500_000;

/** Puts each file's content, as base64, in the place of its address. Gives the characters fetched. */
export async function fillFiles(org: Org, files: FileField[]): Promise<number> {
  let characters = 0;
  for (const { record, key, address } of files) {
    const content = await fetchBlob(org, address);
    if (content.length > MAX_FILE_BYTES)
      throw new LoadstoneError(
        "CELL_TOO_LARGE",
        `The file at ${address} is larger than 37.5 MB. Leave such files out of the query, ` +
          `as with WHERE ContentSize <= ${MAX_FILE_BYTES}, or BodyLength for an attachment.`,
      );
    const text = content.toString("base64");
    record[key] = text;
    characters += text.length;
  }
  return characters;
}

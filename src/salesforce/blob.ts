import { LoadstoneError } from "../problems/error.js";
import type { Requester } from "./connection/request.js";

const BLOB_PATH = /^\/services\/data\/v[\d.]+\/sobjects\/\w+\/\w+\/\w+$/;

/** The content of a base64 field, from the address that a query gives in its place. It costs one API call. */
export async function fetchBlob(org: Requester, url: string): Promise<Buffer> {
  if (!BLOB_PATH.test(url))
    throw new LoadstoneError(
      "BLOB_ADDRESS_INVALID",
      "Salesforce gave something other than the address of a file for a base64 field. Leave that field out of the query.",
    );
  let chunks: Buffer[] = [];
  return org.request({
    method: "GET",
    path: url,
    headers: { accept: "*/*" },
    effect: "read",
    // A file may have 2 GB, so it gets the longer deadline.
    deadlineMs: org.settings.writeDeadlineMs,
    sink() {
      chunks = [];
      return (chunk) => chunks.push(chunk);
    },
    read: () => Buffer.concat(chunks),
  });
}

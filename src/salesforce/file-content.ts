import { createHash } from "node:crypto";
import type { FieldValue } from "./convert/converter.js";
import { type FieldDescribe, fieldNamed, type ObjectDescribe } from "./describe.js";

/** The best first. ContentVersion has an MD5; Attachment, Document and StaticResource have only a length. */
const FINGERPRINTS = ["Checksum", "BodyLength", "ContentSize"];

/** A query gives a base64 field as the address of its content. */
export function isContentUrl(text: string): boolean {
  return /^\/services\/data\/v\d+\.\d/.test(text);
}

/** The field that tells whether a record's file has changed, with no need to download it. */
export function fingerprintField(object: ObjectDescribe): string | undefined {
  return FINGERPRINTS.find((name) => fieldNamed(object, name) !== undefined);
}

/** Whether the record holds this file. `stored` is what the query gave for the base64 field. */
export function sameContent(base64: string, stored: string, record: Record<string, unknown>): boolean {
  if (!isContentUrl(stored)) return base64 === stored;
  if (typeof record.Checksum === "string")
    return createHash("md5").update(base64, "base64").digest("hex") === record.Checksum.toLowerCase();
  return Number(record.BodyLength ?? record.ContentSize) === Buffer.byteLength(base64, "base64");
}

/** A value as a ledger or a message may keep it. */
export function withoutContent({ type }: FieldDescribe, value: FieldValue): FieldValue {
  if (type !== "base64" || typeof value !== "string") return value;
  return isContentUrl(value) ? "(a file)" : `(a file of ${Buffer.byteLength(value, "base64")} bytes)`;
}

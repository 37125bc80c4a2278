import { Busboy, type BusboyInstance } from "@fastify/busboy";
import { messageOf } from "../../problems/error.js";
import { badPayload, Refusal } from "../refusal.js";

export interface FormFile {
  /** The form's field. */
  field: string;
  /** Without its folders. */
  name: string;
  bytes: Buffer;
}

const MOST_PARTS = 200;
const LONGEST_NAME = 200;

/** The files of a form, which may have no other field. The body has passed the server's limit on size. */
export function filesOfForm(body: Buffer, contentType = ""): Promise<FormFile[]> {
  if (!/^multipart\/form-data/i.test(contentType))
    throw new Refusal(
      415,
      "UNSUPPORTED_MEDIA_TYPE",
      "Send the file as multipart/form-data, as curl -F STEP=@FILE does.",
    );
  return new Promise((resolve, reject) => {
    const broken = (error: unknown): void =>
      reject(badPayload(`The form did not arrive whole (${messageOf(error)}). Send it again.`));
    const parts: { field: string; name: string; chunks: Buffer[] }[] = [];
    let parser: BusboyInstance;
    try {
      parser = new Busboy({ headers: { "content-type": contentType }, limits: { parts: MOST_PARTS } });
    } catch (error) {
      return broken(error);
    }
    parser.on("file", (field, stream, name: string | undefined) => {
      const part = { field, name: plainName(name ?? ""), chunks: [] as Buffer[] };
      parts.push(part);
      stream.on("data", (chunk: Buffer) => part.chunks.push(chunk)).on("error", broken);
    });
    parser.on("field", (field, value) => {
      if (value !== "")
        reject(badPayload(`The form's field ${field} is not a file. Name each file's field after its step.`));
    });
    parser.on("partsLimit", () => reject(badPayload(`A form may have ${MOST_PARTS} parts.`)));
    parser.on("error", broken);
    parser.on("finish", () => {
      const files = parts.map(({ field, name, chunks }) => ({ field, name, bytes: Buffer.concat(chunks) }));
      // A browser also sends the inputs in which nothing was chosen.
      const chosen = files.filter(({ name, bytes }) => name !== "" || bytes.length > 0);
      resolve(chosen.map((file) => ({ ...file, name: file.name || "upload" })));
    });
    parser.end(body);
  });
}

/** A long name keeps its end, which tells the format. */
const plainName = (name: string): string =>
  name
    .replace(/[\p{Cc}\p{Cf}]/gu, "")
    .trim()
    .slice(-LONGEST_NAME);

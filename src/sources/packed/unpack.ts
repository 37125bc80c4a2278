import { headOf, type Input } from "../input.js";

export const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;
export const isZip = (head: Buffer): boolean => ["504b0304", "504b0506"].includes(head.toString("hex", 0, 4));

/**
 * What a .gz or .zip holds, or else the file itself. Each is unpacked as it is read, and never to disk.
 * `alone` is false where `member` matches several files.
 */
export async function* unpack(
  file: Input,
  member: string | undefined,
): AsyncGenerator<{ input: Input; alone: boolean }> {
  const head = await headOf(file);
  if (isGzip(head)) {
    const { gunzipped } = await import("./gzip.js");
    yield { input: await gunzipped(file), alone: true };
  } else if (isZip(head) && !/\.(xlsx|xlsm|ods)$/i.test(file.name)) {
    const { membersOf } = await import("./members.js");
    yield* membersOf(file, member);
  } else yield { input: file, alone: true };
}

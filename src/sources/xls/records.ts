import { Damage } from "./container.js";

/** The records of [MS-XLS] that bear on cells' values. */
export const RECORD = {
  formula: 0x06,
  end: 0x0a,
  date1904: 0x22,
  password: 0x2f,
  continuation: 0x3c,
  codePage: 0x42,
  sheet: 0x85,
  shortNumbers: 0xbd,
  richText: 0xd6,
  style: 0xe0,
  merged: 0xe5,
  sharedTexts: 0xfc,
  sharedText: 0xfd,
  number: 0x203,
  text: 0x204,
  booleanOrError: 0x205,
  formulaText: 0x207,
  row: 0x208,
  shortNumber: 0x27e,
  format: 0x41e,
  start: 0x809,
};

export interface BiffRecord {
  type: number;
  data: Buffer;
  /** Its position in the stream, and that of the record after it. */
  at: number;
  next: number;
}

export function recordAt(stream: Buffer, at: number): BiffRecord {
  const next = at + 4 > stream.length ? Infinity : at + 4 + stream.readUInt16LE(at + 2);
  if (next > stream.length) throw new Damage("it is cut short");
  return { type: stream.readUInt16LE(at), data: stream.subarray(at + 4, next), at, next };
}

/** The records of the part that starts here, without those of the charts inside it. */
export function* recordsFrom(stream: Buffer, start: number): Generator<BiffRecord> {
  let record = recordAt(stream, start);
  if (record.type !== RECORD.start) throw new Damage("a sheet is not where the file says");
  for (let depth = 1; depth > 0;) {
    record = recordAt(stream, record.next);
    if (record.type === RECORD.start) depth++;
    else if (record.type === RECORD.end) depth--;
    else if (depth === 1) yield record;
  }
}

/** Reads Excel 97's texts from a record and from the records that continue it. */
export class TextCursor {
  constructor(
    private readonly stream: Buffer,
    private record: BiffRecord,
    private at: number,
  ) {}

  get atEnd(): boolean {
    return this.left === 0 && recordAt(this.stream, this.record.next).type !== RECORD.continuation;
  }

  /** A text whose length takes this many bytes. */
  text(lengthBytes: 1 | 2): string {
    let length = this.integer(lengthBytes);
    if (length === 0 && this.atEnd) return "";
    const flags = this.integer(1);
    const styleBytes = flags & 8 ? 4 * this.integer(2) : 0;
    const phoneticBytes = flags & 4 ? this.integer(4) : 0;
    let wide = flags & 1;
    let text = "";
    while (length > 0) {
      // Where a text goes on in the next record, that says anew how wide its characters are.
      if (this.left === 0) wide = this.integer(1) & 1;
      const count = Math.min(length, this.left >> wide);
      if (count === 0 && this.left > 0) throw new Damage("a text is cut in the middle of a character");
      text += this.record.data.toString(wide ? "utf16le" : "latin1", this.at, this.at + (count << wide));
      this.at += count << wide;
      length -= count;
    }
    this.skip(styleBytes + phoneticBytes);
    return text;
  }

  private get left(): number {
    return this.record.data.length - this.at;
  }

  private integer(bytes: number): number {
    let value = 0;
    for (let byte = 0; byte < bytes; byte++) {
      while (this.left === 0) this.advance();
      value += this.record.data.readUInt8(this.at++) * 256 ** byte;
    }
    return value;
  }

  private skip(bytes: number): void {
    let rest = bytes;
    while (rest > this.left) {
      rest -= this.left;
      this.advance();
    }
    this.at += rest;
  }

  private advance(): void {
    this.record = recordAt(this.stream, this.record.next);
    this.at = 0;
    if (this.record.type !== RECORD.continuation) throw new Damage("a text is cut short");
  }
}

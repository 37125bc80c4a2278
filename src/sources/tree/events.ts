import type { Data } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";

export type Kind = "element" | "object" | "list";

/** XML and JSON as one stream of events. A list's items have the list's name, and JSON's top level is "". */
export interface TreeSink {
  open(name: string, kind: Kind, line: number): void;
  /** A JSON value, or an attribute of the open element. */
  value(name: string, data: Data, line: number, error?: RowError): void;
  /** Text of the open element. */
  text(text: string): void;
  close(): void;
}

export interface Tree {
  name: string;
  /** Plays the whole document from its start, and yields the sink after each chunk. */
  play<Sink extends TreeSink>(sink: Sink): AsyncIterable<Sink> | Iterable<Sink>;
}

/** About the characters that a field takes in a row. */
export function sizeOf(name: string, data?: Data): number {
  return name.length + 4 + (typeof data === "string" ? data.length : 8);
}

import { styleText } from "node:util";

export type Style = "bold" | "dim" | "red" | "green" | "yellow" | "cyan";

/** All output is made of these. Every string in it is shown as text, whoever wrote it. */
export type Text = string | { style: Style; text: string } | Text[];

export const styled = (style: Style, text: string): Text => ({ style, text });

/** Control characters, and the marks that reorder a line. */
const UNSAFE = /[^\P{Cc}\n\t]|[\u2028-\u202E\u2066-\u2069]/gu;

const escaped = (text: string): string =>
  text.replace(UNSAFE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);

export function render(text: Text, coloured = false): string {
  if (typeof text === "string") return escaped(text);
  if (Array.isArray(text)) return text.map((part) => render(part, coloured)).join("");
  return coloured ? styleText(text.style, escaped(text.text), { validateStream: false }) : escaped(text.text);
}

export const isLive = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== "dumb";

function toLines(stream: NodeJS.WriteStream, lines: Text[]): string {
  const coloured = isLive(stream) && !process.env.NO_COLOR;
  return lines.map((line) => `${render(line, coloured)}\n`).join("");
}

/** Results. */
export function print(...lines: Text[]): void {
  process.stdout.write(toLines(process.stdout, lines));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

let pinned: Text[] = [];

/** Progress, warnings and errors. They appear above any pinned lines. */
export function tell(...lines: Text[]): void {
  redraw(lines, pinned);
}

export function warn(message: string): void {
  tell([styled("yellow", "Warning: "), message]);
}

/** Replaces the lines that stay at the foot of a terminal. */
export function pin(lines: Text[]): void {
  redraw([], lines);
}

function redraw(above: Text[], below: Text[]): void {
  const erase = pinned.length === 0 ? "" : `\r\x1b[${pinned.length}A\x1b[J`;
  // With wrapping off, a pinned line takes one row however narrow the terminal is.
  const foot = below.length === 0 ? "" : `\x1b[?7l${toLines(process.stderr, below)}\x1b[?7h`;
  pinned = below;
  process.stderr.write(erase + toLines(process.stderr, above) + foot);
}

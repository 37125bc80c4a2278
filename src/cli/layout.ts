import { isAbsolute, relative } from "node:path";
import { isLive, print, render, styled, type Text } from "./terminal.js";

export interface Column {
  title: string;
  right?: boolean;
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\uFF01-\uFF60]/gu;
const widthOf = (text: Text): number => [...render(text).replace(/\p{M}/gu, "").replace(WIDE, "  ")].length;

/** The first line holds the titles. */
export function table(columns: Column[], rows: Text[][]): Text[] {
  const all = [columns.map(({ title }) => styled("dim", title)), ...rows];
  const widths = columns.map((_, at) => all.reduce((most, row) => Math.max(most, widthOf(row[at] ?? "")), 0));
  return all.map((row) =>
    row.slice(0, row.findLastIndex((cell) => widthOf(cell) > 0) + 1).map((cell, at, cells): Text => {
      const gap = " ".repeat((widths[at] ?? 0) - widthOf(cell));
      const after = at === cells.length - 1 ? "" : "  ";
      return columns[at]?.right ? [gap, cell, after] : [cell, after && gap, after];
    }),
  );
}

/** Indents a message. On a terminal it also breaks it between words; a pipe gets whole lines to search. */
export function indented(message: string, indent: number): string {
  const width = Math.max(40, Math.min(process.stdout.columns || 80, 120) - indent - 1);
  const wrapped = isLive(process.stdout)
    ? message.replace(new RegExp(`(?![^\\n]{1,${width}}$)([^\\n]{1,${width}}) `, "gm"), "$1\n")
    : message;
  return wrapped.replace(/^/gm, " ".repeat(indent));
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${seconds % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const moment = (epochMs: number): string =>
  `${new Date(epochMs).toISOString().slice(0, 19).replace("T", " ")} UTC`;

/** Relative to the working directory, if it is inside it. */
export function nearby(path: string): string {
  const route = relative(".", path);
  return route.startsWith("..") || isAbsolute(route) ? path : route || ".";
}

/** Words as they must be typed into a shell. */
export function commandLine(...words: string[]): string {
  const quote = (word: string): string =>
    process.platform === "win32" ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
  return words.map((word) => (/^[\p{L}\p{N}_./:=@+-]+$/u.test(word) ? word : quote(word))).join(" ");
}

/** Prints the blocks that have lines, each after an empty line. */
export function printBlocks(blocks: Text[][]): void {
  print(...blocks.filter((block) => block.length > 0).flatMap((block) => ["", ...block]));
}

import { InvalidArgumentError } from "commander";

export function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${most}.`);
  };
}

/** A sheet's name, or else its position. */
export const sheetOf = (text: string): string | number => (/^[1-9]\d*$/.test(text) ? Number(text) : text);

export function widthsOf(text: string): Record<string, number> {
  const widths = new Map<string, number>();
  for (const part of text.split(",")) {
    const [, name, width] = /^\s*(\S.*?)\s*[:=]\s*([1-9]\d*)\s*$/.exec(part) ?? [];
    if (name === undefined || widths.has(name))
      throw new InvalidArgumentError("Name each column once, from the left, such as Number:10,Name:35.");
    widths.set(name, Number(width));
  }
  return Object.fromEntries(widths);
}

export function lineNumber(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give the line's number, counted from 1.");
}

export const addName = (name: string, names: string[] = []): string[] => [...names, name];

export function addSource(text: string, sources: Record<string, string> = {}): Record<string, string> {
  const [, step, path] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (step === undefined || path === undefined)
    throw new InvalidArgumentError("Write it as STEP=PATH, such as contacts=contacts.csv.");
  if (Object.keys(sources).some((other) => other.toLowerCase() === step.toLowerCase()))
    throw new InvalidArgumentError(`${step} has a source already. For several files, give a glob in quotes.`);
  return { ...sources, [step]: path };
}

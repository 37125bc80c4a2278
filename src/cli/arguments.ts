import { InvalidArgumentError } from "commander";

export function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${most}.`);
  };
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

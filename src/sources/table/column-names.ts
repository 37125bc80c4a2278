import { tidyName } from "../tidy-name.js";

/** Distinct names, ignoring case. A column without a header is "". */
export function nameColumns(headers: string[]): { names: string[]; repeated: string[] } {
  const tidy = headers.map(tidyName);
  const counts = new Map<string, number>();
  for (const name of tidy) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
  const numbers = new Map<string, number>();
  const repeated: string[] = [];
  const names = tidy.map((name) => {
    const key = name.toLowerCase();
    if (name === "" || counts.get(key) === 1) return name;
    let number = (numbers.get(key) ?? 0) + 1;
    if (number === 1) repeated.push(name);
    while (counts.has(`${key} (${number})`)) number++;
    numbers.set(key, number);
    return `${name} (${number})`;
  });
  return { names, repeated };
}

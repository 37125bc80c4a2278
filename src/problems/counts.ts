/** A count as messages write it, whatever the machine's locale: 12,500. */
export const withCommas = (count: number): string => count.toLocaleString("en-US");

/** "1 row" or "12,500 rows". For nouns whose plural adds an s. */
export const counted = (count: number, noun: string): string =>
  `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;

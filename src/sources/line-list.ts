import { withCommas } from "../problems/counts.js";

const MOST_SHOWN = 12;

/** Lines for a note, such as "lines 4, 9-11 and 20 more", in constant memory. */
export class LineList {
  count = 0;
  private readonly ranges: { first: number; last: number }[] = [];
  private unshown = 0;
  private latest: number | undefined;

  add(line: number): void {
    this.count++;
    if (line === this.latest) return;
    this.latest = line;
    const range = this.ranges.at(-1);
    if (range?.last === line - 1) range.last = line;
    else if (this.ranges.length < MOST_SHOWN) this.ranges.push({ first: line, last: line });
    else this.unshown++;
  }

  toString(): string {
    const shown = this.ranges.map(({ first, last }) => (first === last ? `${first}` : `${first}-${last}`));
    const list = shown.join(", ") + (this.unshown > 0 ? ` and ${withCommas(this.unshown)} more` : "");
    return /\D/.test(list) ? `lines ${list}` : `line ${list}`;
  }
}

import type { CheckedPass } from "../../engine/check-report.js";
import type { OutlinedStep } from "../../engine/outline.js";
import { type Content, markup } from "./html.js";

// A card for each pass, top to bottom. Left of them runs a line from each pass to those that wait for it.
// Each row draws its own part of the lines, so the cards may be of any height and their text can wrap.

/** A line from one row down to those that wait for it. */
interface Line {
  from: number;
  to: number[];
  /** From 0, nearest the cards. */
  lane: number;
}

const ARRIVES_AT = 22;
const LEAVES_AT = 44;
const BEND = 8;
const CLEARANCE = 22;
const WIDEST_LANES = 70;
const COLOURS = 4;

const nameOf = ({ step, pass }: Omit<CheckedPass, "after">): string =>
  pass === "link" ? `${step} (links)` : step;

export function orderPicture(
  passes: CheckedPass[],
  steps: OutlinedStep[],
  hrefOf: (step: string) => string,
): Content {
  const lines = linesOf(passes);
  const lanes = Math.max(0, ...lines.map(({ lane }) => lane + 1));
  const gap = Math.min(14, WIDEST_LANES / lanes);
  const width = Math.ceil(CLEARANCE + (lanes - 1) * gap + 5);
  const rows = passes.map((pass, row) => {
    const parts = lines.map((line) => partOfLine(line, row, width - CLEARANCE - line.lane * gap, width));
    const step = steps.find(({ name }) => name === pass.step) as OutlinedStep;
    return markup`<li>${lanes > 0 && markup`<div class="lines"><svg width="${width}" aria-hidden="true">${parts}</svg></div>`}${card(pass, step, row, hrefOf(step.name))}</li>`;
  });
  return markup`<ol class="order">${rows}</ol>`;
}

function linesOf(passes: CheckedPass[]): Line[] {
  const lines = passes
    .map((pass, from) => {
      const waits = (later: CheckedPass): boolean =>
        later.after.some((before) => nameOf(before) === nameOf(pass));
      return { from, to: passes.flatMap((later, row) => (row > from && waits(later) ? row : [])), lane: -1 };
    })
    .filter(({ to }) => to.length > 0);
  // Short lines go nearest the cards, so that few cross.
  for (const line of lines.toSorted((a, b) => endOf(a) - a.from - (endOf(b) - b.from))) {
    const beside = lines.filter((other) => other.from < endOf(line) && line.from < endOf(other));
    let lane = 0;
    while (beside.some((other) => other.lane === lane)) lane++;
    line.lane = lane;
  }
  return lines;
}

const endOf = ({ to }: Line): number => to.at(-1) ?? 0;

function partOfLine(line: Line, row: number, x: number, edge: number): Content {
  if (row < line.from || row > endOf(line)) return undefined;
  const downFrom = (y: number): Content => markup`<line x1="${x}" x2="${x}" y1="${y}" y2="100%"/>`;
  const leaving = markup`<path d="M${edge} ${LEAVES_AT}H${x + BEND}q${-BEND} 0 ${-BEND} ${BEND}"/>${downFrom(LEAVES_AT + BEND)}`;
  const arriving = markup`<path d="M${x} 0V${ARRIVES_AT - BEND}q0 ${BEND} ${BEND} ${BEND}H${edge - 2}m-5 -4l5 4l-5 4"/>`;
  const shapes = [
    row === line.from && leaving,
    line.to.includes(row) && arriving,
    row > line.from && row < endOf(line) && downFrom(0),
  ];
  return markup`<g class="line-${line.from % COLOURS}">${shapes}</g>`;
}

function card(pass: CheckedPass, step: OutlinedStep, row: number, href: string): Content {
  const { source, operation, writes, key, links, partOf, missingOf } = step;
  const from = missingOf === undefined ? source : `what ${missingOf} no longer has`;
  const flow =
    pass.pass === "link"
      ? markup`<span>Fills in ${links.join(", ")} on <span class="strong">${writes}</span>, where that had to wait</span>`
      : markup`<span class="end">${from}</span> → <span class="end"><span>${operation}</span> <span class="strong">${writes}</span>${key.length > 0 && ` by ${key.join(", ")}`}</span>`;
  const reasons = pass.after
    .filter((before) => before.step !== pass.step)
    .map(
      (before) =>
        markup`<small>After <span class="strong">${nameOf(before)}</span>: ${before.reason}</small>`,
    );
  return markup`<div class="card pass ${pass.pass}">
    <div class="name"><span class="place">${row + 1}</span><a class="strong" href="${href}">${nameOf(pass)}</a></div>
    <div class="about"><div class="flow">${flow}</div>${reasons}
      ${partOf !== undefined && markup`<small>Saved together with <span class="strong">${partOf}</span>, or not at all</small>`}</div></div>`;
}

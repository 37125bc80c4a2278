import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import type { Case } from "./cases/case.js";
import { caseText } from "./cases/text.js";
import { playDocumentCases } from "./documents/trial.js";
import type { Played, Share } from "./job.js";
import { caseAt, failureText, shrink, withStage } from "./search.js";

interface Options {
  cases: number;
  from: number;
  seed: number;
  jobs: number;
  tally?: boolean;
  documents?: boolean;
  case?: number[];
  replay?: string;
  shrinkSeconds: number;
}

const between =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

const options = new Command("npm run model --")
  .description("Compares Loadstone with a model that takes rows one by one, on random integrations.")
  .option("--cases <count>", "how many cases to try", between(1, 10_000_000), 5000)
  .option("--from <number>", "the first case, to take a long series in parts", between(1, 10_000_000), 1)
  .option("--seed <number>", "which series of cases", between(0, 2 ** 31), 1)
  .option("--jobs <count>", "processes", between(1, 64), 2)
  .option("--tally", "go on after a disagreement, and count them by kind without shrinking")
  .option("--case <numbers>", "try only these cases of the series, and shrink them", (text) =>
    text.split(",").map(between(1, 10_000_000)),
  )
  .option("--documents", "try the series of partOf cases, in one process and without shrinking")
  .option("--replay <file>", "try only the case that this file holds")
  .option("--shrink-seconds <seconds>", "how long to look for a smaller case", between(0, 3600), 60)
  .parse()
  .opts<Options>();

/** In order. Without --tally, cases after the first that fails are left out. */
async function playSeries({ seed, cases, from, jobs, tally }: Options): Promise<Played[]> {
  const played: Played[] = [];
  const children = Array.from({ length: jobs }, (_, index) => {
    const share: Share = { seed, first: from + index, last: from + cases - 1, every: jobs };
    return fork(new URL("job.ts", import.meta.url), [JSON.stringify(share)]);
  });
  for (const child of children)
    child.on("message", (message: Played) => {
      played.push(message);
      if (played.length % 500 === 0) console.error(`${played.length} cases`);
      if (message.verdict.difference === undefined) return;
      console.error(`case ${message.number}: ${message.verdict.difference.kind}`);
      if (tally) return;
      for (const each of children) if (each.connected) each.send(message.number, () => undefined);
    });
  const endings = await Promise.all(children.map((child) => once(child, "exit")));
  if (endings.some(([code]) => code !== 0)) throw new Error("A process of the model test failed.");
  return played.sort((a, b) => a.number - b.number);
}

/** Prints how many cases have each label. */
function printCounts(
  title: string,
  played: Played[],
  labelsOf: (one: Played) => string[],
  examples: number,
): void {
  const numbers = new Map<string, number[]>();
  for (const one of played)
    for (const label of labelsOf(one)) {
      if (!numbers.has(label)) numbers.set(label, []);
      numbers.get(label)!.push(one.number);
    }
  if (numbers.size > 0) console.log(title);
  for (const label of [...numbers.keys()].sort()) {
    const all = numbers.get(label)!;
    const some = examples > 0 ? `: case ${all.slice(0, examples).join()}` : "";
    console.log(`${String(all.length).padStart(7)}  ${label}${some}`);
  }
}

/** Gives whether the case agrees. */
async function showShrunk({ seed, shrinkSeconds }: Options, number: number): Promise<boolean> {
  const failure = await withStage((play) => shrink(play, caseAt(seed, number), shrinkSeconds * 1000));
  if (failure === undefined) return true;
  const file = join(mkdtempSync(join(tmpdir(), "loadstone-case-")), `${seed}-${number}.json`);
  writeFileSync(file, JSON.stringify(failure.subject));
  console.log(`Case ${number} of seed ${seed}, shrunk:\n${failureText(failure)}\n`);
  console.log(`To play it again: npm run model -- --replay ${file}\n`);
  return false;
}

async function replay(file: string): Promise<boolean> {
  const subject = JSON.parse(readFileSync(file, "utf8")) as Case;
  const { difference } = await withStage((play) => play(subject));
  console.log(difference ? failureText({ subject, difference }) : `${caseText(subject)}--- it agrees`);
  return difference === undefined;
}

async function playDocuments({ seed, cases, case: chosen }: Options): Promise<boolean> {
  const verdicts = await playDocumentCases(seed, chosen ?? Array.from({ length: cases }, (_, at) => at + 1));
  const failed = verdicts.filter(({ difference }) => difference !== undefined);
  const played = verdicts.map(({ number, features }) => ({ number, verdict: { features } }));
  printCounts("Cases with each feature", played, ({ verdict }) => verdict.features, 0);
  console.log(`${verdicts.length - failed.length} of ${verdicts.length} cases agree (seed ${seed}).`);
  const [first] = failed;
  if (first !== undefined)
    console.log(
      `These disagree: ${failed.map(({ number }) => number).join()}. The first:\n${first.difference}`,
    );
  return first === undefined;
}

async function main(): Promise<boolean> {
  if (options.documents) return playDocuments(options);
  if (options.replay !== undefined) return replay(options.replay);
  if (options.case !== undefined) {
    let allAgree = true;
    for (const number of options.case) {
      if (await showShrunk(options, number)) console.log(`Case ${number} of seed ${options.seed} agrees.`);
      else allAgree = false;
    }
    return allAgree;
  }

  const began = performance.now();
  const played = await playSeries(options);
  const seconds = Math.round((performance.now() - began) / 1000);
  const failed = played.filter(({ verdict }) => verdict.difference !== undefined);
  printCounts("Cases with each feature", played, ({ verdict }) => verdict.features, 0);
  printCounts("Disagreements", failed, ({ verdict }) => [verdict.difference!.kind], 6);
  console.log(
    `${played.length - failed.length} of ${played.length} cases agree (seed ${options.seed}, ${seconds} s).`,
  );

  const [first] = failed;
  if (first === undefined) return played.length === options.cases;
  console.log(`The first to disagree is case ${first.number}.`);
  if (!options.tally && (await showShrunk(options, first.number))) {
    const failure = { subject: caseAt(options.seed, first.number), difference: first.verdict.difference! };
    console.log(`It agrees on a second try, so its result depends on timing:\n${failureText(failure)}`);
  }
  return false;
}

// Exiting stops Redis and removes the files. A signal's default action would leave them behind.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(130));

process.exitCode = (await main()) ? 0 : 1;

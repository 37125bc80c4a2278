import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, extname, resolve } from "node:path";
import { convertConfiguration, type Draft, draftYaml, leftBehind } from "../../convert/index.js";
import { LoadstoneError } from "../../problems/error.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine, counted, indented } from "../layout.js";
import { print, styled, type Text } from "../terminal.js";

interface ConvertOptions {
  out: string;
  sourceOrg?: string;
}

interface Written {
  file: string;
  draft: Draft;
}

export async function convert(config: string, { out, sourceOrg }: ConvertOptions): Promise<ExitCode> {
  const { tool, drafts, refused } = await convertConfiguration(config, sourceOrg);
  const all = drafts.map((draft, at) => ({ draft, file: at === 0 ? out : beside(out, draft) }));
  const existing = all.find(({ file }) => existsSync(file));
  if (existing !== undefined)
    throw new LoadstoneError(
      "FILE_EXISTS",
      `${existing.file} exists already, and is left as it is. Name another file with --out.`,
    );

  const folder = dirname(resolve(out));
  const heading = `Converted from ${basename(config)} (${tool}). Read each line that starts with "Check".`;
  await mkdir(folder, { recursive: true });
  for (const { file, draft } of all) await writeFile(file, draftYaml(draft, heading, folder), { flag: "wx" });

  print(...all.flatMap(summary));
  if (all.length > 1)
    print(
      "These are separate files because a process deletes, reads another's file, or has its own login or zone.",
      "",
    );
  if (refused.length > 0)
    print(styled("red", `${refused.length} of the processes could not be converted.`), "");
  print(
    "Look it over. Then, with a sandbox's alias in the sf CLI or after loadstone login --org sandbox:",
    ...all.flatMap(nextCommands),
  );
  return refused.length > 0 ? EXIT.rowsFailed : EXIT.fine;
}

function beside(out: string, { steps }: Draft): string {
  const extension = extname(out);
  return `${out.slice(0, out.length - extension.length)}-${steps[0]?.name}${extension}`;
}

function summary({ file, draft }: Written): Text[] {
  const { steps, differences } = draft;
  const notes = [
    ...differences,
    ...steps.flatMap((step) => step.differences.map((difference) => `${step.name}: ${difference}`)),
    ...leftBehind(draft),
  ];
  return [
    [styled("green", `Wrote ${file}`), `: ${counted(steps.length, "step")}.`],
    ...notes.map((note) => `  - ${indented(note, 4).trimStart()}`),
    "",
  ];
}

function nextCommands({ file, draft }: Written): Text[] {
  const only = draft.separateJobs ? ["--only", draft.steps[0]?.name ?? ""] : [];
  const words = [file, ...only, "--org", "sandbox"];
  return [
    ["check", ...words],
    ["run", ...words, "--dry-run"],
    ["run", ...words, "--out", "results"],
  ].map((command) => styled("cyan", `  ${commandLine("loadstone", ...command)}`));
}

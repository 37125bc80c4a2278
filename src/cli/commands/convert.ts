import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, extname, resolve } from "node:path";
import {
  convertConfiguration,
  type Draft,
  draftYaml,
  leftBehind,
  type SourceOrg,
} from "../../convert/index.js";
import { counted } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine, indented } from "../layout.js";
import { refuseExisting } from "../new-file.js";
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
  const { tool, drafts, refused } = await convertConfiguration(config, {
    stem: resolve(stemOf(out)),
    sourceOrg: sourceOrg === undefined ? undefined : await sourceOrgNamed(sourceOrg, out),
  });
  const all = drafts.map((draft, at) => ({ draft, file: at === 0 ? out : beside(out, draft) }));
  const folder = dirname(resolve(out));
  const heading = `Converted from ${basename(config)} (${tool}). Read each line that starts with "Check".`;
  const files = all.flatMap(({ file, draft }) => [
    { path: file, text: draftYaml(draft, heading, folder) },
    ...(draft.dataFiles ?? []),
  ]);
  for (const { path } of files) refuseExisting(path);
  await mkdir(folder, { recursive: true });
  for (const { path, text } of files) await writeFile(path, text, { flag: "wx" });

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

/** The login is looked for where the converted file will look for it. */
async function sourceOrgNamed(name: string, out: string): Promise<SourceOrg> {
  const { readSurroundings } = await import("../environment.js");
  const { withLocalHost } = await import("../local-host.js");
  try {
    const surroundings = await readSurroundings(name, out);
    return {
      name,
      describe: (objects) =>
        withLocalHost(surroundings, undefined, (host) =>
          host.org().with({ impatient: true }).describe(objects),
        ),
    };
  } catch (error) {
    if (error instanceof LoadstoneError && error.code === "ORG_NOT_FOUND") return { name };
    throw error;
  }
}

const stemOf = (out: string): string => out.slice(0, out.length - extname(out).length);

const beside = (out: string, { steps }: Draft): string => `${stemOf(out)}-${steps[0]?.name}${extname(out)}`;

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

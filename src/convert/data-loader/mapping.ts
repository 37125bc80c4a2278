import { basename, dirname } from "node:path";
import { Refusal } from "../draft.js";
import { locate } from "../paths.js";
import type { Process } from "./process.js";
import { readProperties } from "./properties.js";

/** A line of a `.sdl` that fills something. `from` is a column in a load, and a field in an extract. */
export interface MappingLine {
  from: string;
  constant: string | undefined;
  to: string[];
}

export async function readMapping(
  written: string,
  { folder }: Process,
  differences: string[],
): Promise<MappingLine[]> {
  const { path, exists, moved } = locate(written, folder);
  if (!exists)
    throw new Refusal(
      `its mapping file ${written} is not on this machine. Copy ${basename(path)} into ${dirname(path)}.`,
    );
  if (moved) differences.push(`The mapping ${written} is not on this machine, so ${path} was taken.`);
  const lines = [...(await readProperties(path))].map(([from, targets]) => ({
    from: from.trim(),
    constant: /^"(.*)"$/s.exec(from)?.[1],
    to: targets.split(",").flatMap((target) => target.trim() || []),
  }));
  return lines.filter(({ from, to }) => from !== "" && to.length > 0);
}

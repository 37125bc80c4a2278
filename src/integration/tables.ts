import { z } from "zod";
import { type FileSettings, fileSettings } from "../sources/file-settings.js";
import type { Yaml } from "./yaml.js";

const nulls = z.union([z.string(), z.array(z.string())]).optional();

export const tableSchema = fileSettings.extend({
  nulls: nulls.describe("Texts that mean blank, such as NULL."),
});
export const tablesSchema = z.record(z.string(), z.union([z.string().min(1), tableSchema]));

/** A file that VLOOKUP can look into. */
export interface Table {
  name: string;
  /** It is staged like a step's source, under a number that no step has. */
  index: number;
  file: FileSettings;
  nulls: string[];
  place(): string;
}

export function toTables(tables: z.output<typeof tablesSchema>, yaml: Yaml): Table[] {
  return Object.entries(tables).map(([name, given], at) => {
    const { nulls = [], ...file }: z.output<typeof tableSchema> =
      typeof given === "string" ? { file: given } : given;
    return { name, index: -1 - at, file, nulls: [nulls].flat(), place: () => yaml.place(["tables", name]) };
  });
}

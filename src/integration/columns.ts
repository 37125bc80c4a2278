import type { ColumnUse, Span } from "../formula/index.js";
import { closest } from "../problems/suggest.js";
import type { Step } from "./integration.js";
import type { SourceShape } from "./mapping.js";

const lower = (name: string): string => name.toLowerCase();

/** A name as part of a path. Its own dots are marked, so that a column `A.B` is not taken for B inside A. */
export const segment = (name: string): string => name.replaceAll(".", "\u2024");

export const withPlainDots = (path: string): string => path.replaceAll("\u2024", ".");

/** A path as a formula would write it. */
function spell(path: string): string {
  const names = path.split(".").map(withPlainDots);
  return names.map((name) => (/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? name : `[${name}]`)).join(".");
}

/** Holds a step's column references against what its source has. */
export class Columns {
  private readonly known: Set<string> | undefined;
  private readonly used = new Set<string>();

  constructor(
    private readonly step: Step,
    private readonly shape: SourceShape | null,
  ) {
    this.known = shape?.paths && new Set([...shape.paths, ...shape.repeated.map(segment)].map(lower));
  }

  has(header: string): boolean {
    return this.hasPath(segment(header));
  }

  private hasPath(path: string): boolean {
    return this.known?.has(lower(path)) ?? false;
  }

  /** The longest header that stands in a formula without brackets, across this place. */
  headerAt(text: string, { start }: Span): string | undefined {
    const covers = (header: string): boolean => {
      const at = lower(text).lastIndexOf(lower(header), start);
      return at >= 0 && start < at + header.length && text[at - 1] !== "[";
    };
    const headers = this.shape?.columns ?? this.shape?.paths?.map(withPlainDots) ?? [];
    const unusual = headers.filter((header) => /[^\p{L}\p{N}_.]|\.$/u.test(header) && header.length > 1);
    return unusual.filter(covers).sort((a, b) => b.length - a.length)[0];
  }

  note(use: ColumnUse): void {
    for (const path of [segment(use.text), ...pathsOf(use)]) this.used.add(lower(path));
  }

  /** What is wrong with a reference. Call it once all of the step's references are noted. */
  problem(use: ColumnUse): string | undefined {
    const { shape } = this;
    if (shape?.paths === undefined) return undefined;
    if (shape.repeated.some((header) => lower(header) === lower(use.text)))
      return `The source has several columns called ${use.text}. Write [${use.text} (1)] or [${use.text} (2)] to choose one.`;
    const missing = this.has(use.text) ? undefined : pathsOf(use).find((path) => !this.hasPath(path));
    if (missing === undefined || this.mayLack(use.text) || this.mayLack(withPlainDots(missing)))
      return undefined;

    if (shape.pushed && shape.columns === undefined) {
      const stray = closest(
        missing,
        shape.paths.filter((path) => !this.used.has(lower(path))),
      );
      return (
        stray &&
        `No row has ${withPlainDots(missing)}, and nothing uses ${withPlainDots(stray)}. Correct the name, or list ${withPlainDots(missing)} in the source's optionalColumns.`
      );
    }
    const match = closest(missing, shape.paths);
    const listed =
      shape.paths.slice(0, 12).map(withPlainDots).join(", ") + (shape.paths.length > 12 ? ", ..." : "");
    const suggestion = match === undefined ? `. It has: ${listed}.` : `; did you mean ${spell(match)}?`;
    const advice =
      shape.columns === undefined ? " If rows may lack it, list it in the source's optionalColumns." : "";
    return `The source has no column ${withPlainDots(missing)}${suggestion}${advice}`;
  }

  private mayLack(name: string): boolean {
    // A source writes `meta.*` for data whose inner names it cannot know.
    const open = (this.shape?.paths ?? []).filter((path) => path === "*" || path.endsWith(".*"));
    if (open.some((path) => lower(name).startsWith(lower(path.slice(0, -1))))) return true;
    const allowed = this.step.source.optionalColumns ?? false;
    if (typeof allowed === "boolean") return allowed;
    return allowed.some((path) => `${lower(name)}.`.startsWith(`${lower(path)}.`));
  }
}

/** `A#F:v#.B` needs A.F and A.B. */
function pathsOf({ path }: ColumnUse): string[] {
  const upTo = (count: number): string =>
    path
      .slice(0, count)
      .map(({ name }) => segment(name))
      .join(".");
  return [
    ...path.flatMap(({ filter }, at) => (filter ? [`${upTo(at + 1)}.${segment(filter.field)}`] : [])),
    upTo(path.length),
  ];
}

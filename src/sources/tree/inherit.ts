import { type Data, type Fields, setField } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";
import { LineList } from "../line-list.js";
import type { Row } from "../source.js";
import type { Part } from "./builder.js";
import { isEnvelope, pathOf } from "./each.js";
import type { Shape } from "./survey.js";

/** An element or object above the rows. */
export interface Holder {
  part: Part;
  parent?: Holder;
  /** Its position in the path from the top to the rows. */
  level: number;
  /** All its fields, where a pass has looked ahead for them. */
  foreseen?: Part;
}

interface Lent {
  name: string;
  data: Data;
  error: RowError | undefined;
  /** The ancestor that it comes from. */
  from: Shape;
  /** Records below that ancestor have a field of this name too, so one without it may just be blank. */
  shared: boolean;
}

export const contentOf = (holder: Holder): Part => holder.foreseen ?? holder.part;

export const errorAt = (errors: Part["errors"], name: string): RowError | undefined =>
  errors && Object.hasOwn(errors, name) ? errors[name] : undefined;

const lowerCaseNames = (fields: Fields): Set<string> =>
  new Set(Object.keys(fields).map((name) => name.toLowerCase()));

const MOST_NAMED = 8;

/** Lays rows over the fields of their ancestors. The nearest field of a name wins. */
export class Inheritance {
  private readonly lentBy = new WeakMap<Holder, Lent[]>();
  /** Of the shared names, by what happened to them. */
  private readonly withheld = { names: new Set<string>(), lines: new LineList() };
  private readonly borrowed = { names: new Set<string>(), lines: new LineList() };
  private readonly envelopes: Set<Shape>;

  constructor(private readonly path: Shape[]) {
    this.envelopes = new Set(path.filter((shape, at) => path[at + 1] && isEnvelope(shape, path[at + 1]!)));
  }

  fill(row: Row, holder: Holder): void {
    const lent = this.fieldsOf(holder);
    if (lent.length === 0) return;
    const own = lowerCaseNames(row.data);
    for (const { name, data, error, from, shared } of lent) {
      if (own.has(name.toLowerCase())) continue;
      const withheld = shared && this.envelopes.has(from);
      if (shared && data !== null && data !== "") {
        const { names, lines } = withheld ? this.withheld : this.borrowed;
        if (names.size < MOST_NAMED) names.add(withheld ? name : `${name} from ${pathOf(from)}`);
        lines.add(row.line);
      }
      if (withheld) continue;
      setField(row.data, name, data);
      if (error) setField((row.cellErrors ??= {}), name, error);
    }
  }

  private fieldsOf(holder: Holder): Lent[] {
    const known = this.lentBy.get(holder);
    if (known) return known;
    const { fields, errors } = contentOf(holder);
    const from = this.path[holder.level]!;
    const below = this.path.slice(holder.level + 1).filter((shape) => !this.envelopes.has(shape));
    const lent = Object.entries(fields).map(([name, data]) => ({
      name,
      data,
      from,
      error: errorAt(errors, name),
      shared: below.some(({ children }) => children.has(name.toLowerCase())),
    }));
    const own = lowerCaseNames(fields);
    const above = holder.parent ? this.fieldsOf(holder.parent) : [];
    const all = lent.concat(above.filter(({ name }) => !own.has(name.toLowerCase())));
    this.lentBy.set(holder, all);
    return all;
  }

  notes(file: string): string[] {
    const { withheld, borrowed } = this;
    const notes: string[] = [];
    if (withheld.lines.count > 0)
      notes.push(
        `${file}: rows that lack ${[...withheld.names].join(", ")} read it as blank, not as the value around ` +
          `the list (${withheld.lines.toString()}).`,
      );
    if (borrowed.lines.count > 0)
      notes.push(
        `${file}: rows that lack a field which other rows have took ${[...borrowed.names].join(", ")} ` +
          `(${borrowed.lines.toString()}). To read only the row's own, start the path with ${this.path.at(-1)!.name}.`,
      );
    return notes;
  }
}

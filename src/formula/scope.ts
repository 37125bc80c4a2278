import type { Fields } from "./data.js";
import type { Span } from "./error.js";
import type { PENDING, Value } from "./value.js";

export interface Name {
  name: string;
  span: Span;
}

export interface LookupUse {
  /** It is a REF. Then `object` names a step, and the one key is the name that the step gave a row. */
  isRef?: true;
  object: Name;
  returns: Name;
  keys: Name[];
  span: Span;
}

export interface PluginUse {
  name: string;
  span: Span;
}

/** What a formula runs against. Whatever `lookup` and `plugin` throw passes through the formula untouched. */
export interface Scope {
  data: Fields;
  /** `use` is the very object in the formula's `lookups`. Called for blank keys too. */
  lookup(use: LookupUse, keys: Value[]): Value | typeof PENDING;
  plugin(use: PluginUse): Value | typeof PENDING;
  /** The content of a file, as base64. Absent where there is no folder to read from. */
  file?(path: string): string;
}

import { formulaError } from "../error.js";
import type { Context, Result } from "../plan/operand.js";
import { converted, text } from "../plan/params.js";
import { runAll } from "../plan/strict.js";
import type { LookupUse, Name } from "../scope.js";
import type { Node } from "../syntax/ast.js";
import { PENDING } from "../value.js";
import type { Call, FormulaFunction } from "./define.js";

const isLookupName = (index: number): boolean => index < 2 || index % 2 === 0;

export const EXTERNAL_FUNCTIONS: FormulaFunction[] = [
  {
    name: "VLOOKUP",
    usage: "Object, ReturnField, KeyField, value [, KeyField, value]...",
    types: "Object, ReturnField, KeyField: a name, bare or quoted; value: any",
    description:
      "A field of the record whose key fields have these values, or blank if there is none. The return field may be a parent's, such as `Owner.Email`. Rows are looked up together, in batches. In place of an object it takes one of the integration's `tables`.",
    examples: [['VLOOKUP(Account, Id, Name, "Fennel")', '"0012000000IL6xiAAD"']],
    accepts: (count) => count >= 4 && count % 2 === 0,
    isName: isLookupName,
    plan: planLookup,
  },
  {
    name: "REF",
    usage: "step, name",
    types: "step: a name, bare or quoted; name: any",
    description: "The Id of the record that became of the row which has this `ref` in that step.",
    examples: [['REF(accounts, "K-1001")', '"0012000000IL6xiAAD"']],
    accepts: (count) => count === 2,
    isName: (index) => index === 0,
    plan: planRef,
  },
  {
    name: "APEXCLASS",
    aliases: ["PLUGIN"],
    usage: '"Name"',
    types: "Name: a name, bare or quoted",
    description: "What the plugin of that name returns for this row.",
    examples: [['APEXCLASS("ErpAccount")', '"0012000000IL6xiAAD"']],
    accepts: (count) => count === 1,
    isName: () => true,
    plan: planPlugin,
  },
  {
    name: "FILE",
    usage: "path",
    types: "path: text",
    description:
      "The content of a file as base64, for a field such as `VersionData`. The path starts at the integration's folder, and cannot leave it.",
    examples: [['FILE("files/" & "hello.txt")', '"aGVsbG8="']],
    accepts: (count) => count === 1,
    plan: planFile,
  },
];

function planLookup({ args, span, context, uses, operand }: Call): Result {
  const names = args
    .filter((_, index) => isLookupName(index))
    .map((arg) => toName(arg, "an object or field", context));
  const values = args.filter((_, index) => !isLookupName(index)).map((arg) => operand(arg).run);
  const [object, returns, ...keys] = names as [Name, Name, ...Name[]];
  const use = { object, returns, keys, span };
  if (names.every(Boolean)) uses.lookups.push(use);
  const run: Result["run"] = (scope) => {
    const keyValues = runAll(values, scope);
    const found = keyValues === PENDING ? PENDING : scope.lookup(use, keyValues);
    return found === "" ? null : found;
  };
  return { type: "any", span, run };
}

function planRef({ args, span, context, uses, operand }: Call): Result {
  const step = toName(args[0]!, "a step", context);
  const name = operand(args[1]!).run;
  const use: LookupUse = {
    isRef: true,
    object: step!,
    returns: { name: "Id", span },
    keys: [{ name: "ref", span }],
    span,
  };
  if (step) uses.lookups.push(use);
  const run: Result["run"] = (scope) => {
    const value = name(scope);
    return value === PENDING ? PENDING : scope.lookup(use, [value]);
  };
  return { type: "any", span, run };
}

function planPlugin({ args, span, context, uses }: Call): Result {
  const use = toName(args[0]!, "a plugin", context);
  if (use) uses.plugins.push(use);
  const run: Result["run"] = (scope) => {
    const value = scope.plugin(use!);
    return value === "" ? null : value;
  };
  return { type: "any", span, run };
}

function planFile({ args, span, context, uses, operand }: Call): Result {
  const pathOf = converted(operand(args[0]!), text("path"), context);
  uses.files.push(span);
  const run: Result["run"] = (scope) => {
    const path = pathOf(scope);
    if (path === null || path === PENDING) return path;
    if (scope.file !== undefined) return scope.file(path);
    const reason = "FILE reads only in an integration. Try it there with loadstone run --dry-run.";
    throw formulaError(context.text, { code: "FILE_UNAVAILABLE", reason, span });
  };
  return { type: "text", span, run };
}

/** Names are fixed in the formula, so that they can be checked, and steps ordered, before any row is read. */
function toName(node: Node, what: string, context: Context): Name | undefined {
  const name = node.kind === "text" || node.kind === "column" ? node.text.trim() : "";
  if (name !== "") return { name, span: node.span };
  const reason = `This must be the name of ${what}, bare or in quotes; it cannot be worked out from the row.`;
  context.report({ code: "NAME_EXPECTED", reason, span: node.span });
  return undefined;
}

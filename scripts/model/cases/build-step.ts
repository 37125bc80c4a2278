import type { Condition, Field, Formula, Lookup, Step } from "./case.js";
import type { StepDraw } from "./draws.js";
import { type Link, linkOf, type ObjectName, OBJECTS } from "./objects.js";

const column = (name: string): Formula => ({ kind: "column", column: name });

function lookup(object: ObjectName, returns: string, by: Lookup["by"]): Lookup {
  return { kind: "lookup", object, returns, by };
}

export function buildStep(draw: StepDraw, index: number, names: string[]): Step {
  const { object, operation, blanks, batchSize, api, source } = draw;
  const name = names[index]!;
  const { key, fields: keyFields } = keyOf(draw);
  const others = operation === "delete" ? [] : valueFields(draw);
  let fields = [...keyFields, ...others.filter((field) => !keyFields.some((own) => own.name === field.name))];
  if (operation === "delete") fields = fields.filter((field) => key.includes(field.name));
  // It is a mistake for an update to map a field that is set only once.
  if (operation === "update")
    fields = fields.filter((field) => key.includes(field.name) || !linkOf(object, field.name)?.fixed);
  const awaited = draw.after === undefined ? name : names[draw.after % names.length]!;
  const after = awaited === name ? [] : [awaited];
  return { name, object, operation, key, fields, when: whenOf(draw), blanks, after, batchSize, api, source };
}

/** The key, and the fields that must be mapped for a new record to have it. */
function keyOf(draw: StepDraw): { key: string[]; fields: Field[] } {
  const { object } = draw;
  const name = { name: OBJECTS[object].name, formula: column("Name") };
  const code = { name: "Code__c", formula: column("Code") };
  const parent = linkField(OBJECTS[object].links[0], draw.links[0]);
  const plain = (...fields: Field[]): ReturnType<typeof keyOf> => ({
    key: fields.map((field) => field.name),
    fields,
  });
  const byId = (...fields: Field[]): ReturnType<typeof keyOf> => {
    const by = Object.fromEntries(fields.map((field) => [field.name, field.formula]));
    return { key: ["Id"], fields: [{ name: "Id", formula: lookup(object, "Id", by) }, ...fields] };
  };
  if (draw.operation === "insert" && draw.keyless) return { key: [], fields: [name] };
  switch (draw.key) {
    case "ext":
      return plain({ name: "Ext__c", formula: column("Ext") });
    case "code":
      return plain(code);
    case "pair":
      return plain(code, name);
    case "linked":
      return plain(name, parent);
    case "id":
      return byId(code);
    case "nestedId":
      return byId(name, parent);
  }
}

function valueFields(draw: StepDraw): Field[] {
  const { name, links } = OBJECTS[draw.object];
  const fields: Field[] = [];
  if (!draw.omitsName) fields.push({ name, formula: column("Name") });
  if (draw.mapsExt) fields.push({ name: "Ext__c", formula: column("Ext") });
  if (draw.mapsCode) fields.push({ name: "Code__c", formula: column("Code") });
  if (draw.mapsNote) fields.push({ name: "Note__c", formula: column("Note") });
  if (draw.mapsSize) fields.push({ name: "Size__c", formula: column("Size") });
  fields.push(...cityField(draw));
  for (const [index, link] of links.entries())
    if (link.fixed || draw.links[index] !== undefined) fields.push(linkField(link, draw.links[index]));
  return fields;
}

function cityField({ city, cityLookup }: StepDraw): Field[] {
  const name = "City__c";
  const { object, returns, by, optional } = cityLookup;
  switch (city) {
    case "none":
      return [];
    case "column":
      return [{ name, formula: column("City") }];
    case "text":
      return [{ name, formula: { kind: "text", text: "Derry" } }];
    case "null":
      return [{ name, formula: { kind: "null" } }];
    case "lookup":
      return [{ name, formula: lookup(object, returns, { [by]: column("Other") }), optional }];
  }
}

function linkField(link: Link, draw: StepDraw["links"][number]): Field {
  const first = lookup(link.to, "Id", { [draw?.by ?? "Ext__c"]: column(link.column) });
  const field = { name: link.field, formula: first, optional: draw?.optional };
  if (draw?.fallback === undefined) return field;
  const second = lookup(link.to, "Id", { Ext__c: { kind: "text", text: draw.fallback } });
  return { ...field, formula: { kind: "fallback", first, second } };
}

function whenOf({ when, whenLookup, object }: StepDraw): Condition | undefined {
  const sought = (name: string): Formula =>
    lookup(whenLookup.object ?? object, "Id", { [whenLookup.by]: column(name) });
  const tested = sought(whenLookup.ownKey ? "Ext" : "Other");
  switch (when) {
    case "none":
      return undefined;
    case "column":
      return [{ formula: column("Other"), is: "filled" }];
    case "found":
      return [{ formula: tested, is: "filled" }];
    case "notFound":
      return [{ formula: tested, is: "blank" }];
    case "noOrphans":
      return [
        { formula: column("Boss"), is: "blank" },
        { formula: sought("Boss"), is: "filled" },
      ];
  }
}

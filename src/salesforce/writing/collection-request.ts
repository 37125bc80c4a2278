import { apiErrors, type ApiError } from "../connection/failures.js";
import { isObject } from "../connection/json.js";
import type { OrgRequest } from "../connection/request.js";
import { isNumeric, type ObjectDescribe } from "../describe.js";
import type { FieldValue } from "../field-value.js";
import type { Write, WriteJob } from "../write.js";
import type { Route } from "./routes.js";

export type Saved = { id: string; created: boolean } | { errors: ApiError[] };

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;

/** Values are printed by hand, as JSON.stringify can write a number only by way of a double. */
export function fieldPrinter(object: ObjectDescribe): (name: string, value: FieldValue) => string {
  const numbers = new Set(object.fields.filter(isNumeric).map((field) => field.name));
  const checkboxes = new Set(
    object.fields.filter(({ type }) => type === "boolean").map((field) => field.name),
  );
  return (name, value) => {
    if (value === null) return checkboxes.has(name) ? "false" : "null";
    return typeof value === "string" && numbers.has(name) && JSON_NUMBER.test(value)
      ? value
      : JSON.stringify(value);
  };
}

/** Makes the sObject Collections requests of one job. */
export function collectionRequests(job: WriteJob): (route: Route, writes: Write[]) => OrgRequest<Saved[]> {
  const { object } = job;
  const headers = {
    // Left out, this header means TRUE, and assignment rules would change owners.
    "sforce-auto-assign": job.assignmentRules ? "TRUE" : "FALSE",
    ...(job.allowDuplicates && { "sforce-duplicate-rule-header": "allowSave=true" }),
  };
  const json = fieldPrinter(object);
  const opening = `{"attributes":{"type":${JSON.stringify(object.name)}}`;

  function record({ action, id, values }: Write): string {
    let text = action === "update" ? `${opening},"id":${JSON.stringify(id ?? null)}` : opening;
    for (const name in values) if (name !== "Id") text += `,"${name}":${json(name, values[name]!)}`;
    return `${text}}`;
  }

  return ({ operation, key }, writes) => {
    const shared = {
      headers,
      // Even an update is not simply sent again: the first request could land later, over newer values.
      effect: "once" as const,
      writes: { object: object.name, records: writes.length },
      parents: [...new Set(writes.flatMap((write) => write.parent ?? []))],
      read: (body: unknown) => readSaved(body, writes, operation),
    };
    if (operation === "delete") {
      const ids = writes.map((write) => encodeURIComponent(write.id ?? "")).join(",");
      return { ...shared, method: "DELETE", path: `composite/sobjects?allOrNone=false&ids=${ids}` };
    }
    return {
      ...shared,
      method: operation === "insert" ? "POST" : "PATCH",
      path:
        operation === "upsert" ? `composite/sobjects/${object.name}/${key[0]!.name}` : "composite/sobjects",
      body: () => `{"allOrNone":false,"records":[${writes.map(record).join(",")}]}`,
    };
  };
}

function readSaved(body: unknown, writes: Write[], operation: Route["operation"]): Saved[] | undefined {
  if (!Array.isArray(body) || body.length !== writes.length) return undefined;
  const saved: Saved[] = [];
  for (const result of body as unknown[]) {
    if (!isObject(result)) return undefined;
    // A failed result can carry an id and `created: true` as well, so `success` decides.
    if (result.success === false) saved.push({ errors: apiErrors(result.errors) });
    else if (result.success !== true || typeof result.id !== "string") return undefined;
    else saved.push({ id: result.id, created: operation === "insert" || result.created === true });
  }
  return saved;
}

import type { Usage } from "./connection/allowance.js";
import { isDailyLimit, Refusal } from "./connection/failures.js";
import { isObject } from "./connection/json.js";
import { PROBE } from "./connection/request.js";
import type { Org } from "./org.js";

// Questions about the org itself. A person is waiting for each answer, so none pauses for allowance.

export interface Identity {
  username: string;
  userId: string;
  orgId: string;
}

export interface Edition {
  name: string;
  /** Such as "Enterprise Edition". */
  type: string;
  /** True for scratch orgs too. */
  isSandbox: boolean;
}

export function whoAmI(org: Org): Promise<Identity> {
  return org.with({ impatient: true }).request({
    method: "GET",
    path: "/services/oauth2/userinfo",
    effect: "read",
    read: (body) =>
      isObject(body) && typeof body.preferred_username === "string"
        ? {
            username: body.preferred_username,
            userId: String(body.user_id),
            orgId: String(body.organization_id),
          }
        : undefined,
  });
}

/** Undefined if the user may not read the Organization object. */
export async function editionOf(org: Org): Promise<Edition | undefined> {
  const soql = "SELECT Name, OrganizationType, IsSandbox FROM Organization";
  try {
    for await (const [record] of org.with({ impatient: true }).query(soql))
      if (record)
        return {
          name: String(record.Name),
          type: String(record.OrganizationType),
          isSandbox: record.IsSandbox === true,
        };
  } catch (error) {
    if (!(error instanceof Refusal && error.code === "INVALID_TYPE")) throw error;
  }
  return undefined;
}

/** Oldest first, spelt as `org.settings.apiVersion` is. */
export function apiVersions(org: Org): Promise<string[]> {
  return org.with({ impatient: true }).request({
    method: "GET",
    path: "/services/data/",
    effect: "read",
    read: (body) =>
      Array.isArray(body) ? body.map((entry: { version: string }) => entry.version) : undefined,
  });
}

/** The daily API allowance; "exhausted" if Salesforce refuses every call, undefined if it does not say. */
export async function allowanceLeft(org: Org): Promise<(Usage & { left: number }) | "exhausted" | undefined> {
  try {
    await org.with({ impatient: true }).request(PROBE);
  } catch (error) {
    if (isDailyLimit(error)) return "exhausted";
    throw error;
  }
  const usage = org.usage();
  return usage && { ...usage, left: Math.max(0, usage.limit - usage.used) };
}

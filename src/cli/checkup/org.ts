import { withCommas } from "../../problems/counts.js";
import { allowanceLeft, apiVersions, editionOf, whoAmI } from "../../salesforce/inspect.js";
import type { Org } from "../../salesforce/org.js";
import type { Finding } from "./finding.js";

export async function checkLogin(org: Org): Promise<Finding[]> {
  const { username } = await whoAmI(org);
  return [
    { check: "Login", status: "ok", detail: `${username} at ${org.login.url}, by ${org.login.method}` },
  ];
}

export async function checkApiVersion(org: Org): Promise<Finding[]> {
  const check = "API version";
  const wanted = org.settings.apiVersion;
  const versions = await apiVersions(org);
  if (versions.includes(wanted)) return [{ check, status: "ok", detail: wanted }];
  const remedy = `Set SF_API_VERSION to ${versions.at(-1)}, the newest that it has.`;
  return [{ check, status: "failed", detail: `The org does not offer ${wanted}.`, remedy }];
}

export async function checkAllowance(org: Org): Promise<Finding[]> {
  const check = "Allowance";
  const usage = await allowanceLeft(org);
  const wait = "Runs pause until calls of the last 24 hours have aged out.";
  if (usage === "exhausted")
    return [
      {
        check,
        status: "failed",
        detail: "The daily API allowance is used up.",
        remedy: `${wait} Wait, or ask Salesforce for more.`,
      },
    ];
  if (usage === undefined) {
    const remedy =
      "Loadstone cannot keep SF_API_RESERVE free. Watch the usage in Setup, under Company Information.";
    return [{ check, status: "warning", detail: "The org does not report its API usage.", remedy }];
  }
  const { reserve } = usage;
  const detail = `${withCommas(usage.left)} of ${withCommas(usage.limit)} daily API calls left; runs pause at ${withCommas(reserve)}`;
  if (usage.left > reserve) return [{ check, status: "ok", detail }];
  return [{ check, status: "failed", detail, remedy: `${wait} Wait, or lower SF_API_RESERVE.` }];
}

export async function checkEdition(org: Org): Promise<Finding[]> {
  const edition = await editionOf(org);
  if (edition === undefined) return [];
  const kind = edition.isSandbox ? "a sandbox" : "NOT a sandbox";
  return [{ check: "Org", status: "ok", detail: `${edition.name}, ${edition.type}, ${kind}` }];
}

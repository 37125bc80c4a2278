import { checkTimezone } from "../../formula/index.js";
import { Refusal, type Setting } from "../draft.js";
import type { Settings } from "./settings.js";

/** Java's own short names, as far as the tz database lacks them. */
const JAVA_ZONES: Record<string, string> = {
  PST: "America/Los_Angeles",
  CST: "America/Chicago",
  AST: "America/Anchorage",
  ECT: "Europe/Paris",
  IST: "Asia/Kolkata",
  JST: "Asia/Tokyo",
  CTT: "Asia/Shanghai",
  AET: "Australia/Sydney",
  NST: "Pacific/Auckland",
  BET: "America/Sao_Paulo",
};

export function timezoneOf(settings: Settings): Setting {
  const written = settings.text("sfdc.timezone");
  if (written === undefined) {
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    return ["timezone", zone, "this machine's. Data Loader took that of the machine it ran on: check it"];
  }
  const [, sign, hours] = /^GMT([+-])0?(\d\d?)(?::?00)?$/.exec(written) ?? [];
  // The tz database counts these the other way round.
  const zone =
    hours === undefined ? (JAVA_ZONES[written] ?? written) : `Etc/GMT${sign === "+" ? "-" : "+"}${hours}`;
  try {
    checkTimezone(zone);
  } catch {
    throw new Refusal(`sfdc.timezone is ${written}, which is not known. Write a name such as Europe/Berlin.`);
  }
  return ["timezone", zone, "sfdc.timezone"];
}

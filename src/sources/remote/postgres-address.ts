import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import pg from "pg";
import { LoadstoneError } from "../../problems/error.js";

/** false is a connection without TLS. */
type Encryption = ConnectionOptions | false;
type Negotiation = "postgres" | "direct" | undefined;

/** The driver gives these another meaning than libpq does, so it never sees them. */
const TLS_PARAMETER = /^(ssl|sslmode|sslrootcert|sslcert|sslkey|sslpassword|sslnegotiation|uselibpqcompat)=/;
/** The driver's own ssl=, as an sslmode. */
const SSL_FLAGS: Record<string, string> = {
  true: "verify-full",
  1: "verify-full",
  false: "disable",
  0: "disable",
  "no-verify": "no-verify",
};

/** The connections to try, in order. There are two where sslmode allows both TLS and none. */
export function clientsFor(address: string): [pg.Client, ...pg.Client[]] {
  // An @ beyond the host means that a raw /, ? or # cut the password short, and its rest would show as a name.
  if (
    !/^postgres(ql)?:\/\/[^/?#]*(\/[^?#@]*)?(\?[^#@=]*(=[^#]*)?)?$/i.test(address) ||
    !URL.canParse(address.replace("@/", "@host/"))
  )
    throw invalid(
      "postgres must be a URL like postgres://user:password@host:5432/database. " +
        "In the password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25.",
    );
  const [server = "", ...rest] = address.split("?");
  const query = rest.join("?");
  const others = query.split("&").filter((pair) => pair !== "" && !TLS_PARAMETER.test(pair));
  const url = others.length > 0 ? `${server}?${others.join("&")}` : server;
  const parameters = new URLSearchParams(query);
  const negotiation = (parameters.get("sslnegotiation") ?? undefined) as Negotiation;
  const [first, ...fallbacks] = encryptionsFor(parameters);
  return [clientFor(url, first, negotiation), ...fallbacks.map((ssl) => clientFor(url, ssl, negotiation))];
}

function clientFor(connectionString: string, ssl: Encryption, sslnegotiation: Negotiation): pg.Client {
  try {
    return new pg.Client({
      connectionString,
      ssl,
      sslnegotiation,
      connectionTimeoutMillis: 30_000,
      keepAlive: true,
      fallback_application_name: "loadstone",
    });
  } catch {
    throw invalid("The postgres URL has a bad option or a bad % escape.");
  }
}

function encryptionsFor(parameters: URLSearchParams): [Encryption, ...Encryption[]] {
  const setting = (name: string): string | undefined =>
    parameters.get(name) || process.env[`PG${name.toUpperCase()}`] || undefined;
  const pem = (name: string, usualFile: string): string | undefined => {
    const usual = join(homedir(), ".postgresql", usualFile);
    const path = setting(name) ?? (existsSync(usual) ? usual : undefined);
    return path === undefined ? undefined : readPem(path);
  };

  // Whoever names a certificate, or TLS from the first byte, does not want a connection without TLS.
  const impliesTls =
    ["sslrootcert", "sslcert", "sslkey"].some((name) => parameters.has(name)) ||
    setting("sslnegotiation") === "direct";
  const usualMode = impliesTls ? "verify-full" : process.env.PGSSLMODE || "prefer";
  const mode = parameters.get("sslmode") || SSL_FLAGS[parameters.get("ssl") ?? ""] || usualMode;
  if (mode === "disable") return [false];

  const ca = setting("sslrootcert") === "system" ? undefined : pem("sslrootcert", "root.crt");
  const full: ConnectionOptions = {
    ca,
    cert: pem("sslcert", "postgresql.crt"),
    key: pem("sslkey", "postgresql.key"),
    passphrase: setting("sslpassword"),
  };
  const unchecked = { ...full, rejectUnauthorized: false };
  // Anyone can get a certificate from a public authority, so with those the name is always checked.
  const signed = ca === undefined ? full : { ...full, checkServerIdentity: () => undefined };
  const hasAuthority = ca !== undefined || setting("sslrootcert") === "system";
  const encrypted = hasAuthority ? signed : unchecked;
  switch (mode) {
    case "allow":
      return [false, encrypted];
    case "prefer":
      return [encrypted, false];
    case "require":
      return [encrypted];
    case "no-verify":
      return [unchecked];
    case "verify-ca":
      return [signed];
    case "verify-full":
      return [full];
    default:
      throw invalid("sslmode must be one of: disable, allow, prefer, require, verify-ca, verify-full.");
  }
}

function readPem(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    throw invalid(`The postgres connection needs ${path}, which cannot be read.`);
  }
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("POSTGRES_URL_INVALID", message);

import { LoadstoneError } from "../../problems/error.js";
import { variable, type Env } from "./settings.js";

/** Gives the proxy for an address, if it has one. Plain HTTP is only ever loopback, and goes directly. */
export function proxyChooser(env: Env): (target: URL) => URL | undefined {
  const address = variable(env, "https_proxy") ?? variable(env, "HTTPS_PROXY");
  if (address === undefined) return () => undefined;
  const exceptions = (variable(env, "no_proxy") ?? variable(env, "NO_PROXY") ?? "")
    .toLowerCase()
    .split(/[\s,]+/);

  return (target) => {
    if (target.protocol !== "https:" || exceptions.some((entry) => covers(entry, target))) return undefined;
    const proxy = URL.parse(address.includes("://") ? address : `http://${address}`);
    if (proxy !== null && /^https?:$/.test(proxy.protocol)) return proxy;
    throw new LoadstoneError(
      "INVALID_SETTING",
      "HTTPS_PROXY is not the address of an HTTP proxy. Set it to one such as http://proxy.example.com:3128.",
    );
  };
}

/** As curl reads NO_PROXY: a name covers its subdomains too. */
function covers(entry: string, target: URL): boolean {
  if (entry === "*") return true;
  const [, name, port] = /^\*?\.?(.+?)(?::(\d+))?$/.exec(entry) ?? [];
  if (name === undefined || (port !== undefined && port !== (target.port || "443"))) return false;
  return target.hostname === name || target.hostname.endsWith(`.${name}`);
}

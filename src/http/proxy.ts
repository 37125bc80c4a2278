import { LoadstoneError } from "../problems/error.js";

/** Gives the proxy for an address, if it has one. The lower-case variables win, as they do for curl. */
export function proxyChooser(env: Record<string, string | undefined>): (target: URL) => URL | undefined {
  const variable = (name: string): string => env[name.toLowerCase()]?.trim() || env[name]?.trim() || "";
  const exceptions = variable("NO_PROXY")
    .toLowerCase()
    .split(/[\s,]+/);

  return (target) => {
    const name = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
    const address = variable(name);
    if (address === "" || exceptions.some((entry) => covers(entry, target))) return undefined;
    const proxy = URL.parse(address.includes("://") ? address : `http://${address}`);
    if (proxy !== null && /^https?:$/.test(proxy.protocol)) return proxy;
    throw new LoadstoneError(
      "SETTING_INVALID",
      `${name} is not the address of an HTTP proxy. Set it to one such as http://proxy.example.com:3128.`,
    );
  };
}

/** As curl reads NO_PROXY: a name covers its subdomains too. */
function covers(entry: string, target: URL): boolean {
  // An IPv6 address stands without its brackets, and its last group is no port.
  if (entry === "*" || target.hostname === `[${entry}]`) return true;
  const [, name, port] = /^\*?\.?(.+?)(?::(\d+))?$/.exec(entry) ?? [];
  const targetPort = target.port || (target.protocol === "https:" ? "443" : "80");
  if (name === undefined || (port !== undefined && port !== targetPort)) return false;
  return target.hostname === name || target.hostname.endsWith(`.${name}`);
}

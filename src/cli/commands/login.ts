import { readVariables } from "../../engine/orgs/env-file.js";
import { envFileName } from "../../engine/orgs/named-org.js";
import type { Environment } from "../../integration/settings.js";
import { LoadstoneError } from "../../problems/error.js";
import { type App, startCodeGrant } from "../../salesforce/connection/code-grant.js";
import { secureOrigin } from "../../salesforce/connection/credentials.js";
import type { Session } from "../../salesforce/connection/login.js";
import { readSettings, variable } from "../../salesforce/connection/settings.js";
import { describeOrg, orgIdentity } from "../../salesforce/identity.js";
import { whoAmI } from "../../salesforce/inspect.js";
import { connectOrg, withoutCredentials } from "../../salesforce/org.js";
import { readEnvironment, readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine } from "../layout.js";
import { openBrowser } from "../login/browser.js";
import { awaitCallback, callbackUrl } from "../login/callback.js";
import { prepareLoginFile, saveLogin } from "../login/login-file.js";
import { orgWords } from "../next-steps.js";
import { print, styled, tell, warn } from "../terminal.js";

interface LoginOptions {
  org?: string;
  url?: string;
  clientId?: string;
  port: number;
  browser: boolean;
}

export async function login(options: LoginOptions): Promise<ExitCode> {
  const { org, port } = options;
  const file = envFileName(org);
  const usual = (await readEnvironment()).env;
  const env = org === undefined ? usual : { ...withoutCredentials(usual), ...(await readVariables(file)) };
  // A mistake in the settings should show now, and not once the user has logged in.
  readSettings(env);
  const app = appOf(options, env, file);
  const path = await prepareLoginFile(file);
  const grant = startCodeGrant(app, env);

  const saved = await awaitCallback({
    port,
    onListening: () => invite(grant.address, options),
    accepts: (callback) => grant.isAnsweredBy(callback),
    async finish(callback) {
      const session = await grant.finish(callback);
      const variables = {
        SF_LOGIN_URL: session.instanceUrl,
        SF_CLIENT_ID: app.clientId,
        SF_CLIENT_SECRET: app.clientSecret,
        SF_REFRESH_TOKEN: session.refreshToken,
        SF_USERNAME: await usernameOf(session, env),
        SF_ORG_ID: session.orgId,
      };
      await saveLogin(path, variables);
      return variables;
    },
  });

  const identity = orgIdentity({ ...saved, SF_ORG_NAME: org })!;
  print(
    `Logged in to ${describeOrg(identity)}${identity.user === undefined ? "" : ` as ${identity.user}`}.`,
    `The login is in ${file}, which git ignores. To check it:`,
    styled("cyan", `  ${commandLine("loadstone", "doctor", ...orgWords(org))}`),
  );
  if ((await readSurroundings(org)).env.SF_REFRESH_TOKEN !== saved.SF_REFRESH_TOKEN)
    warn(`The environment has a login too, which wins over ${file}. Unset its SF_ variables.`);
  return EXIT.fine;
}

/** There is no default address, so a login only ever goes where the user has said. */
function appOf({ url, clientId, port }: LoginOptions, env: Environment, file: string): App {
  const address = url ?? variable(env, "SF_LOGIN_URL");
  const knownId = variable(env, "SF_CLIENT_ID");
  const id = clientId ?? knownId;
  if (!address || !id)
    throw new LoadstoneError(
      "CREDENTIALS_MISSING",
      "The login needs the org's My Domain address and the consumer key of an External Client App. Give them " +
        `with --url and --client-id, or as SF_LOGIN_URL and SF_CLIENT_ID in ${file}. See docs/connecting.md. ` +
        "An org that the sf CLI has logged in to needs no login here: name it with --org.",
    );
  if (port === 0)
    throw new LoadstoneError("USAGE", "--port must be the port in the app's callback URL, not 0.");
  return {
    url: secureOrigin(address, url === undefined ? "SF_LOGIN_URL" : "--url"),
    clientId: id,
    // The secret of another app is not sent.
    clientSecret: (knownId ?? id) === id ? variable(env, "SF_CLIENT_SECRET") : undefined,
    callbackUrl: callbackUrl(port),
  };
}

function invite(address: string, { browser, port }: LoginOptions): void {
  tell(
    `Log in at this address. The app must have the callback URL ${callbackUrl(port)}.`,
    styled("cyan", `  ${address}`),
    "Waiting for the browser. Press Ctrl-C to give up.",
  );
  if (browser)
    openBrowser(address, (cause) =>
      warn(
        `No browser could be opened (${cause}). Open the address yourself. From another machine, ` +
          `first forward the port: ssh -L ${port}:localhost:${port} THIS_HOST`,
      ),
    );
}

/** The name is only shown, so a login is not lost for the lack of it. */
async function usernameOf(session: Session, env: Environment): Promise<string | undefined> {
  const access = { SF_INSTANCE_URL: session.instanceUrl, SF_ACCESS_TOKEN: session.accessToken };
  const user = await whoAmI(connectOrg({ ...withoutCredentials(env), ...access })).catch(() => undefined);
  return user?.username;
}

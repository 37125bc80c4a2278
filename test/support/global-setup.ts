import { ensureRedisServer } from "../../scripts/private-redis.js";
import { findChromium } from "../browser/chromium.js";

/** Here and not in the tests, so that the notice comes first and no two workers install at once. */
export default function setup(project) {
  ensureRedisServer();
  const files = project.vitest.state.getPaths();
  if (files.some((file) => /[\\/]test[\\/]browser[\\/]/.test(file))) findChromium();
}

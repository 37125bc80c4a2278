import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Loading the source anew for each file would take a quarter of the time. No test replaces a module.
    isolate: false,
    unstubEnvs: true,
  },
});

import { defineConfig } from "vitest/config";

// The connector's contract tests, against the sandbox that the environment or .env names.
export default defineConfig({
  test: {
    include: ["test/salesforce/contract/*.test.ts"],
    globalSetup: "test/salesforce/contract/live-setup.ts",
    fileParallelism: false,
    reporters: ["verbose"],
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});

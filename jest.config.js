// eslint-disable-next-line @typescript-eslint/no-require-imports
const { availableParallelism } = require("node:os");

module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  testPathIgnorePatterns: ["/test/live/"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023" } }] },
  // Most tests wait for a server or a process, so there is one more worker than there are cores.
  maxWorkers: availableParallelism() + 1,
  moduleNameMapper: { "^(\\.{1,2}/(?!.*node_modules).*)\\.js$": ["$1.js", "$1"] },
  setupFiles: ["<rootDir>/test/support/setup.ts"],
  testTimeout: 180_000,
};

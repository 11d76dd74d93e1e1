module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  testPathIgnorePatterns: ["/test/live/"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023" } }] },
  // Most tests wait for a server or a process, so no core is kept back.
  maxWorkers: "100%",
  moduleNameMapper: { "^(\\.{1,2}/(?!.*node_modules).*)\\.js$": ["$1.js", "$1"] },
  setupFiles: ["<rootDir>/test/support/setup.ts"],
  testTimeout: 180_000,
};

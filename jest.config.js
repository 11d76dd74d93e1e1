module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  testPathIgnorePatterns: ["/test/live/"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023" } }] },
  // Most tests wait for a server or a process, so there are more workers than cores.
  maxWorkers: "150%",
  moduleNameMapper: { "^(\\.{1,2}/(?!.*node_modules).*)\\.js$": ["$1.js", "$1"] },
  setupFiles: ["<rootDir>/test/support/setup.ts"],
  testTimeout: 180_000,
};

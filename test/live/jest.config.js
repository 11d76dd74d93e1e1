// eslint-disable-next-line @typescript-eslint/no-require-imports
const base = require("../../jest.config");

module.exports = {
  ...base,
  rootDir: "../..",
  roots: ["<rootDir>/test/live"],
  testPathIgnorePatterns: [],
  // The tests share one instance, and its view has lost events under parallel writes.
  maxWorkers: 1,
  verbose: true,
};

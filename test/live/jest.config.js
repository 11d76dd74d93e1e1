// eslint-disable-next-line @typescript-eslint/no-require-imports
const base = require("../../jest.config");

module.exports = {
  ...base,
  rootDir: "../..",
  roots: ["<rootDir>/test/live"],
  testPathIgnorePatterns: [],
  verbose: true,
};

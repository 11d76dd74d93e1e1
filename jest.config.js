module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  testPathIgnorePatterns: ["/test/live/"],
  transform: {
    "\\.ts$": [
      "ts-jest",
      { tsconfig: { target: "ES2023", module: "CommonJS", esModuleInterop: true, isolatedModules: true } },
    ],
  },
  moduleNameMapper: { "^(\\.{1,2}/(?!.*node_modules).*)\\.js$": ["$1.js", "$1"] },
  setupFiles: ["<rootDir>/test/support/setup.ts"],
  testTimeout: 180_000,
};

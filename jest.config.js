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
  setupFiles: ["<rootDir>/test/support/setup.ts"],
  testTimeout: 180_000,
};

// Builds the package after an install, and before it is packed.
import { execSync } from "node:child_process";
import console from "node:console";
import { existsSync } from "node:fs";
import process from "node:process";

const run = (command) => execSync(command, { stdio: "inherit" });

// For a global install from a git URL, npm runs this without having installed what the build needs.
if (!existsSync("node_modules/tsx")) {
  // Without that flag, npm links the command to its temporary clone, and then removes the clone.
  if (/git-clone[^/\\]*$/.test(process.cwd()) && process.env.npm_config_install_links !== "true") {
    console.error("To install zitadel-drift from a git URL, run: npm install --global --install-links URL");
    process.exit(1);
  }
  run(
    "npm ci --global=false --prefix=. --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error",
  );
}
run("npm run --silent --global=false --prefix=. build");

import { execFileSync } from "node:child_process";

const SETTINGS = ["user.name=Test", "user.email=test@example.com", "commit.gpgSign=false", "gc.auto=0"];

export function git(cwd, ...args) {
  const flags = SETTINGS.flatMap((setting) => ["-c", setting]);
  return execFileSync("git", [...flags, ...args], { cwd, encoding: "utf8", stdio: "pipe" });
}

/** Commits all that is in a folder. It first becomes a repository, on the branch main, unless it is one. */
export function commitAll(cwd) {
  git(cwd, "init", "--initial-branch=main");
  git(cwd, "add", "--all");
  git(cwd, "commit", "--allow-empty", "--message=Change");
}

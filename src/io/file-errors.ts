import { codeOf, UserError } from "../util/errors";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path",
  ENOTDIR: "a part of its path is not a folder. Check the path",
  ENAMETOOLONG: "that is too long for a path. Give the file's path, not its content",
  EISDIR: "it is a folder. Give the path of a file",
  EACCES: "permission is denied. Check its owner and mode",
  EPERM: "permission is denied. Check its owner and mode",
  EROFS: "its file system is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space",
};

export function fileFailure(whatFailed: string, error: unknown): UserError {
  const code = codeOf(error) ?? "an unknown error";
  return new UserError(`${whatFailed}: ${CAUSES[code] ?? `the system reported ${code}`}.`);
}

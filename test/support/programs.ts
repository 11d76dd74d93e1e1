import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { scratch } from "./scratch";

/**
 * Stand-ins for tofu and terragrunt. A folder's state is the file `$BACKEND/<its key>/<workspace>`, and its key is
 * in the file `key`. Like the real programs, they create a workspace that they are asked to read.
 */

const TOFU = `#!/bin/sh
states="$BACKEND/$(cat key)"
[ -e "$states/refuses" ] && { echo "Error: access denied" >&2; exit 1; }
case "$1 $2" in
  "workspace list") echo "* default"; ls "$states" | grep -v '^default$' | sed 's/^/  /' ;;
  "state pull")
    workspace=\${TF_WORKSPACE:-$(cat .terraform/environment 2>/dev/null || echo default)}
    [ "$workspace" = default ] || touch "$states/$workspace"
    cat "$states/$workspace" 2>/dev/null || true ;;
  *) exit 1 ;;
esac`;

const TERRAGRUNT = `#!/bin/sh
echo "$*" >> "$BACKEND/runs"
case " $* " in
  *" --all "*)
    for unit in $(echo "$*" | grep -o '{[^}]*}' | tr -d '{}' | sort -r); do (
      cd "$unit"
      tofu state pull | fold -b -w 100 | sed 's/["\\\\]/\\\\&/g' | while IFS= read -r piece || [ -n "$piece" ]; do
        printf '{"level":"stdout","working-dir":"%s","tf-command-args":["state","pull"],"msg":"%s"}\\n' "$(pwd -P)" "$piece"
      done
    ) done ;;
  *" find "*)
    units=$(find . -name terragrunt.hcl | sed 's|/terragrunt.hcl||; s|^\\./||; s|.*|{"type":"unit","path":"&"}|')
    echo "[$(echo "$units" | paste -sd, -)]" ;;
  *)
    [ -z "$TG_BACKEND_BOOTSTRAP" ] || touch "$BACKEND/bucket"
    [ -z "$TF_WORKSPACE" ] || touch "$BACKEND/$(cat key)/$TF_WORKSPACE"
    while [ "$1" != -- ]; do shift; done; shift
    echo "What a hook prints"
    exec tofu "$@" ;;
esac`;

/** The variables that make the stand-ins the installed programs, with these states in their backend. */
export function standInPrograms(states) {
  const bin = scratch({ tofu: TOFU, terragrunt: TERRAGRUNT });
  for (const name of ["tofu", "terragrunt"]) chmodSync(join(bin, name), 0o755);
  return {
    PATH: [bin, process.env.PATH].join(delimiter),
    TERRAFORM_BINARY_NAME: "tofu",
    BACKEND: scratch(states),
  };
}

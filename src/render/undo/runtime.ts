/** The functions that a script's steps call. Apart from curl, they use only what the shell has built in. */

/** Keeps backslashes as they are, but for that of `\${`, which a template needs. */
function sh({ raw }: TemplateStringsArray): string {
  return raw.join("").replaceAll("\\${", "${");
}

export const RUNTIME = sh`set +x -fu
fail() { printf '%s\n' "$1" >&2; exit 1; }
command -v curl >/dev/null || fail 'This script needs curl.'
[ "$(command -v printf)" = printf ] || fail 'This shell would put the token on a command line. Use dash or bash.'
case \${ZITADEL_ADMIN_TOKEN-} in
  '') fail 'Set ZITADEL_ADMIN_TOKEN to the token of an account that may make these changes.' ;;
  *[[:space:]]*) fail 'ZITADEL_ADMIN_TOKEN holds white space, which no token has. Copy it again.' ;;
esac
undone=0 already=0 skipped=0 failed=0 left=0

# The token is for one instance. This says whether the steps that follow are about it.
instance() {
  url=\${ZITADEL_URL:-$default_url} host=\${ZITADEL_INSTANCE_HOST-}
  url=\${url%/} host=\${host#*://} host=\${host%/} elsewhere=
  case $url in
    https://* | http://localhost | http://localhost:* | http://127.0.0.1 | http://127.0.0.1:* | 'http://[::1]'*) ;;
    *) [ "\${ZITADEL_ALLOW_HTTP-}" = 1 ] || elsewhere='plain http would expose the token. Use https, or set ZITADEL_ALLOW_HTTP=1' ;;
  esac
  if [ -n "$host" ]; then [ -n "$url" ] && [ "$host" = "\${1#*://}" ]; else [ "$url" = "$1" ]; fi ||
    elsewhere="it is on another instance. Run this with ZITADEL_URL=$1 and a token for that"
}
step() { title=$1 org=$2; [ -z "$elsewhere" ] || { skipped=$((skipped + 1)); say skipped "$elsewhere"; false; }; }

# The headers and the body reach curl through pipes, so neither is on a command line or in a file.
headers() {
  printf 'Authorization: Bearer %s\nContent-Type: application/json\n' "$ZITADEL_ADMIN_TOKEN"
  [ -z "$org" ] || printf 'x-zitadel-orgid: %s\n' "$org"
  [ -z "$host" ] || printf 'Host: %s\nx-zitadel-instance-host: %s\n' "$host" "$host"
  printf '%s\n' "\${ZITADEL_HEADERS-}"
}
call() {
  method=$1 route=$2 body=\${3-}
  set -- -q -sS --globoff --max-time 60 -X "$method" -H @/dev/fd/3 -w '%{http_code}' --url "$url$route"
  [ -z "$body" ] || set -- "$@" --data-binary @-
  [ -z "\${ZITADEL_CA_FILE-}" ] || set -- "$@" --cacert "$ZITADEL_CA_FILE"
  reply=$(headers | { printf %s "$body" | curl "$@"; } 3<&0) || reply=
  case $reply in '{'*'}'200 | '{'*'}'?200) reply=$(tight "$reply"); return ;; esac
  failed=$((failed + 1))
  say FAILED "$method $route: $(cause)"
  false
}
# The status, and ZITADEL's message where that is plain text.
cause() (
  [ -n "$reply" ] || { printf 'no reply'; exit; }
  text='not a reply from ZITADEL'
  case $reply in '{'*'"message":"'*) text=\${reply#*'"message":"'} text=\${text%%'"'*} ;; esac
  case $text in *[![:alnum:]' .,:;()_/-']* | *"$ZITADEL_ADMIN_TOKEN"*) text='a message that is not safe to show' ;; esac
  printf 'HTTP %s, %s' "\${reply#"\${reply%???}"}" "$text"
)

# Replies are searched as text. Some servers put a space after each comma.
tight() ( IFS=,; for part in $1; do printf '%s,' "\${part# }"; done )
has() { text=$(tight "$(printf %b "$1")"); case $reply in *"\${text%,}"*) ;; *) false ;; esac; }
lacks() { ! has "$1"; }

say() { printf '%-15s %s%s\n' "$1" "$title" "\${2:+: $2}"; }
undone() { undone=$((undone + 1)); say undone; }
already() { already=$((already + 1)); say 'already undone'; }
edited() { skipped=$((skipped + 1)); say skipped 'it has been edited since the check. Check again'; }
left() { left=$((left + 1)) title=$1; say 'left to you' "$2"; }
left_unless_run() { [ "\${title-}" = "$1" ] || left "$@"; }`;

/** Only a script that sets a flow's actions needs this. */
export const RUNS = sh`# Whether the flow that was read runs exactly the actions $2 at the trigger $1.
runs() (
  IFS=, at= ids=
  for part in $reply; do
    case $part in
      *'"triggerType":{"id":"'*) at=\${part#*'"id":"'} at=\${at%%'"'*} ;;
      *'{"id":"'*) id=\${part#*'"id":"'}; [ "$at" != "$1" ] || ids="$ids \${id%%'"'*}" ;;
    esac
  done
  [ "\${ids# }" = "$2" ]
)`;

export const ENDING = sh`printf '\n%s undone, %s already undone, %s skipped, %s failed, %s left to you. Confirm with: zitadel-drift check\n' \
  "$undone" "$already" "$skipped" "$failed" "$left"
[ $((skipped + failed)) = 0 ] || exit 1
[ "$left" = 0 ] || exit 2`;

/** The functions that a script's steps call. They need curl, and use sleep where there is one. */

/** Keeps backslashes as they are, but for that of `\${`, which a template needs. */
function sh({ raw }: TemplateStringsArray): string {
  return raw.join("").replaceAll("\\${", "${");
}

/** Follows a line that sets `did`, the word for a step that has been made. */
export const REPORTING = sh`set +x -fu
made=0 already=0 skipped=0 failed=0 left=0 title=
say() { printf '%-15s %s%s\n' "$1" "$title" "\${2:+: $2}"; }
already() { already=$((already + 1)); say "already $did"; }
fail() { failed=$((failed + 1)); say FAILED "$1"; false; }
skip() { skipped=$((skipped + 1)); say skipped "$1"; false; }
edited() { skip 'it has been edited since the check. Check again.'; }
left() { left=$((left + 1)) title=$1; say 'left to you' "$2"; }
left_unless_run() { [ "$title" = "$1" ] || left "$@"; }`;

/** Follows a line that sets `url`. */
export const CALLING = sh`refuse() { printf '%s\n' "$1" >&2; exit 1; }
command -v curl >/dev/null || refuse 'This script needs curl.'
[ "$(command -v printf)" = printf ] || refuse 'This shell would put the token on a command line. Use dash or bash.'
case \${ZITADEL_ADMIN_TOKEN-} in
  '') refuse 'Set ZITADEL_ADMIN_TOKEN to the token of an account that may make these changes.' ;;
  *[[:space:]]*) refuse 'ZITADEL_ADMIN_TOKEN holds white space, which no token has. Copy it again.' ;;
esac
url=\${ZITADEL_URL:-$url} host=\${ZITADEL_INSTANCE_HOST-}
url=\${url%/} host=\${host#*://}; host=\${host%/}
case $url/ in
  /) refuse 'This script is for several instances. Set ZITADEL_URL to the one that the token is for.' ;;
  http://localhost[:/]* | http://127.0.0.1[:/]* | 'http://[::1]'*) export no_proxy='*' ;;
  https://*) ;;
  *://*) [ "\${ZITADEL_ALLOW_HTTP-}" = 1 ] || refuse 'Plain http would expose the token. Use https, or set ZITADEL_ALLOW_HTTP=1.' ;;
  *) url=https://$url ;;
esac
send() {
  [ -z "\${ZITADEL_CA_FILE-}" ] || set -- "$@" --cacert "$ZITADEL_CA_FILE"
  [ -z "$dialled" ] || set -- "$@" --connect-to "::$dialled"
  curl -q --globoff --max-time 60 "$@"
}

# A port-forward shows the instance's certificate, and a cluster name may show its own. Either will do.
dialled=
case \${host:+$url} in https://*)
  tunnel=$(send -s -o /dev/null -w '%{http_connect}' --url "$url/debug/ready")
  case $? in 35 | 51 | 60)
    [ "$tunnel" != 000 ] || export no_proxy='*'
    rest=\${url#https://}; dialled=\${rest%%/*}; url=https://$host\${rest#"$dialled"}
    case \${dialled##*]} in *:*) ;; *) dialled=$dialled:443 ;; esac
  esac
esac

# The token is for one instance, so a step for any other is skipped.
step() {
  title=$1 org=$2
  if [ -n "$host" ]; then [ "$host" = "\${instance#*://}" ]; else [ "$url" = "$instance" ]; fi ||
    skip "it is on another instance. Run this with ZITADEL_URL=$instance and a token for that." || return
  [ -z "$org" ] || [ "$org" = "$reached" ] || reach_org
}

# Where the header x-zitadel-orgid is ignored, a step would read and write the token's own org.
reached=
reach_org() {
  call GET /management/v1/orgs/me || return
  has "\"id\":\"$org\"" && reached=$org ||
    fail "ZITADEL answers for another org than $org. The server, or a proxy before it, ignores x-zitadel-orgid."
}

# ZITADEL can accept a write and drop it, so a step reads again. Some reads lag a moment behind.
confirm() {
  for pause in 0 0 1 2 4; do
    sleep $pause 2>/dev/null
    call "$@" || return
    if is_as_declared; then made=$((made + 1)); say "$did"; return; fi
  done
  fail 'ZITADEL accepted the write, but does not show the declared values. Set them in the Console.'
}

# The headers and the body reach curl through pipes, so neither is on a command line or in a file.
headers() {
  printf 'Authorization: Bearer %s\nContent-Type: application/json\n' "$ZITADEL_ADMIN_TOKEN"
  [ -z "$org" ] || printf 'x-zitadel-orgid: %s\n' "$org"
  [ -z "$host" ] || printf 'Host: %s\nx-zitadel-instance-host: %s\n' "$host" "$host"
  printf '%s\n' "\${ZITADEL_HEADERS-}"
}
call() {
  method=$1 route=$2 body=\${3-}
  set -- -sS -X "$method" -H @/dev/fd/3 -w '%{http_code}' --url "$url$route"
  [ -z "$body" ] || set -- "$@" --data-binary @-
  reply=$(headers | { printf %s "$body" | send "$@"; } 3<&0) || reply=
  case $reply in '{'*'}'200 | '{'*'}'?200) reply=$(tight "$reply"); return ;; esac
  fail "$method $route: $(cause)"
}
# The status, and ZITADEL's message where that is plain text.
cause() (
  [ -n "$reply" ] || { printf 'no reply'; exit; }
  text='not a reply from ZITADEL'
  case $reply in '{'*'"message":"'*) text=\${reply#*'"message":"'}; text=\${text%%'"'*} ;; esac
  case $text in *[![:alnum:]" .,:;()_/'-"]* | *"$ZITADEL_ADMIN_TOKEN"*) text='a message that is not safe to show' ;; esac
  printf 'HTTP %s, %s' "\${reply#"\${reply%???}"}" "$text"
)

# The last reply is searched as text. Some servers put a space after each comma.
tight() ( IFS=,; for part in $1; do printf '%s,' "\${part# }"; done )
has() { text=$(tight "$(printf %b "$1")"); case $reply in *"\${text%,}"*) ;; *) false ;; esac; }
lacks() { ! has "$1"; }`;

/** Only a script that sets a flow's actions needs this. */
export const RUNS = sh`# Whether the flow in the last reply runs exactly the actions $2 at the trigger $1.
runs() (
  IFS=, at= ids=
  for part in $reply; do
    case $part in
      *'"triggerType":{"id":"'*) at=\${part#*'"id":"'}; at=\${at%%'"'*} ;;
      *'{"id":"'*) id=\${part#*'"id":"'}; [ "$at" != "$1" ] || ids="$ids \${id%%'"'*}" ;;
    esac
  done
  [ "\${ids# }" = "$2" ]
)`;

export const ENDING = sh`printf '\n%s %s, %s already %s, %s skipped, %s failed, %s left to you. Check again to confirm.\n' \
  "$made" "$did" "$already" "$did" "$skipped" "$failed" "$left"
[ $((skipped + failed)) = 0 ] || exit 1
[ "$left" = 0 ] || exit 2`;

# Bash completion for the shardmeans programs. Commands, flags and choices come from --help.
# shellcheck shell=bash

_shardmeans() {
  local program=${1/#\~/$HOME} current=$2 previous=$3 help commands word words value
  COMPREPLY=()
  help=$("$program" --help 2>/dev/null) || return 0
  commands=$(sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\) .*/\1/p' <<<"$help")
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $commands ]] && grep -qxFe "$word" <<<"$commands"; then
      help=$("$program" "$word" --help 2>/dev/null)
      commands=''
    fi
  done

  # Bash breaks --flag=value into three words.
  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
  [[ $current == = ]] && current=''
  value=$(awk -v flag="$previous" '/^  -/ && $1 == flag && /^  [^ ]+ [^ ]/ { print $2 }' <<<"$help")
  if [[ $value == *'|'* ]]; then
    value=${value%=*}
    words=${value//|/ }
  elif [[ -n $value ]]; then
    return 0
  elif [[ $current == -* ]]; then
    words=$(awk '/^  -/ { gsub(",", " ", $1); print $1 }' <<<"$help")
  else
    words=$commands
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _shardmeans shardmeans shardmeans-server shardmeans-worker

# shellcheck shell=bash
# Bash completion for quarry. The options come from the command's own --help.

_quarry() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local command=${COMP_WORDS[1]} choices=
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    case $command:$previous in
    *:--mode) choices="auto mat rel magic all" ;;
    *:--chase) choices="skolem restricted" ;;
    *:--after) choices="singularize skolemize relevance magic defunctionalize desingularize" ;;
    answer:--format | classes:--format) choices="csv tsv jsonl table spreadsheet souffle" ;;
    *:--format) choices="text json dot" ;;
    *:--quote) choices="double backslash none" ;;
    *:--pin) choices="auto none compact spread" ;;
    *:--numa) choices="interleave first-touch" ;;
    *:--shard) choices="auto" ;;
    *:--encoding) choices="utf-8 utf-16le utf-16be windows-1252 iso-8859-1" ;;
    *)
        if ((COMP_CWORD == 1)); then
            choices="answer rewrite chase check why classes load"
            [[ $word == -* ]] && choices="--help --version"
        elif [[ $word == -* ]]; then
            choices=$("${COMP_WORDS[0]}" "$command" --help 2>/dev/null |
                sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _quarry quarry

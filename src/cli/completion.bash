# Bash completion for qsolve. The options and methods come from 'qsolve --help'.

_qsolve_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -d -- "$2"; compgen -f -- "$2" | grep -iE "$1")
}

_qsolve() {
    local current=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} joined= words=
    # Bash makes a word of the '=' in --name=value.
    if [[ $current == = ]]; then
        current= joined=yes
    elif [[ $option == = ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]} joined=yes
    fi
    COMPREPLY=()
    case $option${joined:+=} in
        -m | --method | --method=) words=$("$1" --help | sed -n '/^Methods:/,/^$/{/^ /s/,/ /gp}') ;;
        --show | --show=) words='structure structure-json graph flat c bound bondgraph' ;;
        --format | --format=) words='csv gnuplot' ;;
        --kernels | --kernels=) words='auto native interpreted' ;;
        --loop-solver | --loop-solver=) words='newton secant' ;;
        --view | --view=) words='curves profile map' ;;
        --log | --log=) words='x y xy' ;;
        --summary | --summary=)
            mapfile -t COMPREPLY < <(compgen -P "${current%"${current##*,}"}" -W 'min max mean rms final' -- "${current##*,}")
            return ;;
        --max-steps | --hysteresis | --tear | --digits) return ;;
        --shard | --shard=) words='auto' ;;
        --library | --library=) _qsolve_files '\.mo$' "$current"; return ;;
        --plot=) _qsolve_files '\.(png|svg|pdf)$' "$current"; return ;;
        -o | --output | --output= | --sweep-file | --sweep-file= | --stats-json | --stats-json= | \
            --at | --at= | --save | --save= | --resume | --resume=)
            _qsolve_files . "$current"; return ;;
        *=) return ;;
        *)
            if [[ $option == -* ]] && "$1" --help | grep -qE -- "^ +(-., )?$option(, --[a-z-]+)? [A-Z[]"; then
                return
            elif [[ $current != -* ]]; then
                _qsolve_files '\.(dae|mo)$' "$current"; return
            fi
            words=$("$1" --help | grep -E '^ +-' | grep -oE -- '--[a-z-]+' | sort -u) ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -F _qsolve qsolve

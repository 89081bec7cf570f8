# Completion of manetbed for fish.

function __manetbed_answer
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l program (string replace -r '^~/' "$HOME/" -- $words[1])
    set -e words[1]
    type -q $program; and $program __complete -- $words "$current" 2>/dev/null
end

complete -c manetbed -f -a '(__manetbed_answer)[2..-1]'
complete -c manetbed -F -n 'contains files (__manetbed_answer)'

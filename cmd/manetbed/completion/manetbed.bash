# Completion of manetbed for bash.

_manetbed() {
	# bash splits words at = and :, so those with no space between them are joined again.
	local line=${COMP_LINE:0:COMP_POINT} words=() i piece
	for ((i = 0; i <= COMP_CWORD; i++)); do
		if ((i == 0)) || [[ $line == [[:space:]]* ]]; then
			words+=("")
			line=${line#"${line%%[![:space:]]*}"}
		fi
		piece=${COMP_WORDS[i]}
		((i < COMP_CWORD)) || piece=$line
		words[${#words[@]} - 1]+=$piece
		line=${line#"$piece"}
	done

	local kept=${words[${#words[@]} - 1]%"$2"} kind word
	COMPREPLY=()
	{
		read -r kind
		while IFS=$'\t' read -r word _; do
			COMPREPLY+=("${word#"$kept"}")
		done
	} < <("${1/#\~\//$HOME/}" __complete -- "${words[@]:1}" 2>/dev/null)
	if [[ $kind == files ]]; then
		compopt -o filenames 2>/dev/null
		while IFS= read -r word; do
			COMPREPLY+=("$word")
		done < <(compgen -f -- "$2")
	fi
}

complete -F _manetbed manetbed

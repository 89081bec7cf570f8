#compdef manetbed

_manetbed() {
	local -a answer fitting
	local result=1
	answer=("${(@f)$(${(Q)words[1]/#\~\//$HOME/} __complete -- "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2>/dev/null)}")
	fitting=("${(@)${(@)answer[2,-1]%$'\t'}/$'\t'/:}")
	_describe manetbed fitting && result=0
	if [[ $answer[1] == files ]]; then
		compset -P 1 '--*='
		_files && result=0
	fi
	return result
}

# In a folder of fpath this file is the function itself. Otherwise it has been sourced.
if [[ $funcstack[1] == _manetbed ]]; then
	_manetbed "$@"
else
	compdef _manetbed manetbed
fi

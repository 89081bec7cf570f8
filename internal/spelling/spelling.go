// Package spelling finds what a user meant to type.
package spelling

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the choice that word is most likely a slip for, or "".
func Nearest(word string, choices []string) string {
	if len(word) > 100 {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", min(len(word), 2+len(word)/4)
	for _, choice := range choices {
		lower := strings.ToLower(choice)
		distance := levenshtein.ComputeDistance(word, lower)
		if distance > 1 && len(word) > 2 && len(lower) > 2 && (strings.Contains(lower, word) || strings.HasPrefix(word, lower)) {
			distance = 2
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}

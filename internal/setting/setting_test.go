package setting_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/internal/setting"
)

func TestValuesAndDefaults(t *testing.T) {
	r := setting.Reader{Given: map[string]string{"n": "7", "list": "1,,3", "word": "HOME", "flag": "No", "empty": ""}}
	require.Equal(t, 7, r.Number("n", 0, 7, 7))
	require.Equal(t, -1, r.Number("empty", -1, 0, 9))
	require.Equal(t, []int{1, 2, 3}, r.Numbers("list", 2, 0, 9))
	require.Equal(t, []int{2}, r.Numbers("absent", 2, 0, 9))
	require.Equal(t, "home", r.Choice("word", "both", "home"))
	require.Equal(t, "both", r.Choice("absent", "both", "home"))
	require.False(t, r.Flag("flag", true))
	require.True(t, r.Flag("absent", true))
	require.NoError(t, r.Err)
}

func TestFirstFaultIsKept(t *testing.T) {
	r := setting.Reader{Given: map[string]string{"n": "10", "flag": "perhaps"}}
	require.Equal(t, 1, r.Number("n", 0, 1, 9))
	require.True(t, r.Flag("flag", true))
	require.EqualError(t, r.Err, `n is a number from 1 to 9, not "10"`)
}

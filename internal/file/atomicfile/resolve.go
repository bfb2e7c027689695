package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// mostLinks is Linux's limit on the links in a path.
const mostLinks = 40

var descriptorPath = regexp.MustCompile(`^(?:/dev|/proc/\d+(?:/task/\d+)?)/fd/(\d+)$`)

// Descriptor returns the number of the open descriptor that a resolved path names, or else "".
func Descriptor(resolved string) string {
	if match := descriptorPath.FindStringSubmatch(resolved); match != nil {
		return match[1]
	}
	return ""
}

// Resolve returns the absolute path that writing to a path would reach, whether or not a file is there
// yet. It stops at the name of an open descriptor.
func Resolve(path string) (string, error) {
	for range mostLinks {
		folder, name := filepath.Split(path) // not cleaned, since link/.. is not the link's own folder
		if !filepath.IsAbs(folder) && filepath.VolumeName(folder) == "" && strings.IndexAny(folder, `/\`) != 0 {
			here, err := os.Getwd()
			if err != nil {
				return "", err
			}
			folder = here + string(filepath.Separator) + folder
		}
		folder, err := filepath.EvalSymlinks(folder)
		if err != nil {
			return "", err
		}
		path = filepath.Join(folder, name)
		next, err := os.Readlink(path)
		if err != nil || Descriptor(path) != "" {
			return path, nil
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", errors.New("too many links")
}

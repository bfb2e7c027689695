package realdata

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/blas/blas32"
)

// FashionDistance is the mean distance of Fashion-MNIST's first 256 test images from the hull of its training set.
const FashionDistance = 562.32759002

// Fashion reads the "train" or "t10k" images of Fashion-MNIST (Xiao, Rasul and Vollgraf, 2017), from where Debian's
// dataset-fashion-mnist puts them.
func Fashion(set string) (blas32.General, error) {
	const header, pixels = 16, 28 * 28
	file, err := os.Open(filepath.Join("/usr/share/datasets/fashion-mnist", set+"-images-idx3-ubyte.gz"))
	if err != nil {
		return blas32.General{}, err
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return blas32.General{}, err
	}
	data, err := io.ReadAll(unpacked)
	if err != nil || len(data)%pixels != header {
		return blas32.General{}, errors.Join(err, errors.New(file.Name()+" is damaged"))
	}
	images := blas32.General{Rows: len(data) / pixels, Cols: pixels, Stride: pixels, Data: make([]float32, len(data)-header)}
	for i, value := range data[header:] {
		images.Data[i] = float32(value)
	}
	return images, nil
}

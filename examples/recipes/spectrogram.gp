# Usage: gnuplot -c spectrogram.gp SPECTRUM.csv PICTURE.png
set datafile separator comma
set terminal pngcairo size 1000, 400
set output ARG2
set xlabel "Time (s)"
set ylabel "Frequency (Hz)"
set cblabel "PSD (dB)"
set autoscale fix
plot ARG1 using "time":"freq":(10 * log10(column("psd"))) with image notitle

# Fit R's earth to FOLDER/train.txt (y first), predict FOLDER/held.txt, and print the fit's seconds.
# Usage: Rscript earth.R FOLDER MAX_TERMS
suppressMessages(library(earth))
arguments <- commandArgs(trailingOnly = TRUE)
table <- function(name) unname(as.matrix(read.table(file.path(arguments[1], name))))
train <- table("train.txt")
# With no early stop, so that both programs search for the same number of terms.
fit <- function() earth(train[, -1], train[, 1], degree = 2, nk = as.integer(arguments[2]), thresh = 0)
model <- fit()
write(predict(model, table("held.txt")), file.path(arguments[1], "predicted.txt"), ncolumns = 1)
cat(system.time(for (i in 1:3) fit())[["elapsed"]] / 3, "\n")

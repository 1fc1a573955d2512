# An external solver in R: a template for your own. It needs the package jsonlite.
#
# It holds the `max_assets` assets of least variance, each in inverse proportion to its variance.
#
#   [[methods]]
#   name = "inverse variance"
#   model = "min-variance"
#   max_assets = 5
#   command = ["Rscript", "inverse_variance.R"]

# A weight for each of the request's assets, summing to 1.
solve_request <- function(request) {
  variances <- diag(request$covariance)
  held <- head(order(variances), request$constraints$max_assets)
  if (variances[held[1]] <= 0) stop(request$assets[held[1]], " has no variance to invert")
  weights <- numeric(length(variances))
  weights[held] <- 1 / variances[held]
  weights / sum(weights)
}

input <- file("stdin", open = "r")
while (length(line <- readLines(input, n = 1, encoding = "UTF-8")) > 0) {
  reply <- tryCatch(
    list(weights = solve_request(jsonlite::fromJSON(line))),
    error = function(e) list(error = jsonlite::unbox(conditionMessage(e)))
  )
  # By default jsonlite keeps 4 digits, and such weights would not sum to 1.
  writeLines(jsonlite::toJSON(reply, digits = NA))
  flush(stdout())
}

function scores = rbf_scores(inputs, origin, scale, counts, levels, row_count, rows, span, weights)
% For each action, a constant plus a weighted sum of Gaussians. Each Gaussian is a product of one
% factor a coordinate. A row names those factors, and stands for `span` Gaussians whose last
% factors follow one another.
owner = 1 + sum((1:numel(levels)) > cumsum(counts(:)), 1);
offset = (inputs(:, owner) - origin(owner)) .* scale(owner) - levels;
factors = 2 .^ -min(30, offset .* offset);
rows = reshape(rows, numel(counts), row_count) + 1;
products = ones(size(inputs, 1), row_count);
for coordinate = 1:numel(counts) - 1
    products = products .* factors(:, rows(coordinate, :));
end
row = zeros(span, 1) + (1:row_count);
last = (0:span - 1)' + rows(end, :);
basis = [ones(size(inputs, 1), 1), products(:, row(:)) .* factors(:, last(:))];
scores = basis * reshape(weights, size(basis, 2), []);
end

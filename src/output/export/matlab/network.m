function layer = network_scores(inputs, centre, scale, limit, depth, widths, weights)
% The outputs of a perceptron. `weights` holds each unit's bias and then its weights.
layer = min(max(-limit, (inputs - centre) .* scale), limit);
used = 0;
for number = 1:depth
    count = (1 + size(layer, 2)) * widths(number);
    own = reshape(weights(used + 1:used + count), [], widths(number));
    used = used + count;
    layer = own(1, :) + layer * own(2:end, :);
    if number < depth
        gate = min(max(0, layer / 5 + 0.5), 1);
        layer = layer .* gate .* gate .* (3 - 2 * gate);
    end
end
end

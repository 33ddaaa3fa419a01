classdef table
    properties
        fields
    end
    methods

        function self = table(varargin)
            names = varargin{end - 2};
            assert(isrow(names) && all(cellfun(@isvarname, names)));
            fields = cell2struct(varargin(1:end - 4), names, 2);
            fields.Properties = struct('VariableNames', {names}, 'RowNames', {varargin{end}});
            self.fields = fields;
        end

        function value = subsref(self, steps)
            value = subsref(self.fields, steps);
        end

    end
end
